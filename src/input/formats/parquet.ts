import { type DecodedArray, type FileMetaData, parquetMetadata, parquetSchema, type SchemaTree } from 'hyparquet';
import { assembleNested } from 'hyparquet/src/assemble.js';
import { DEFAULT_PARSERS } from 'hyparquet/src/convert.js';
import { causeOf, InputError } from '../../errors.js';
import { bytesOf } from '../../runtime/shared.js';
import type { OpenFile } from '../bytes/byte-stream.js';
import { type CellRows, localStep, localTasks } from '../parse/cell-rows.js';
import { flatten, surveyColumns, surveyFields, widthOf } from '../parse/fields.js';
import type { OpenTable } from '../parse/table.js';
import { ColumnCursor, readRange } from './parquet-pages.js';

const MAX_FOOTER_BYTES = 64 * 2 ** 20;

function readMetadata(file: OpenFile): FileMetaData {
  const tail = bytesOf(readRange(file, Math.max(0, file.size - 8), 8));
  if (tail.toString('latin1', 4) !== 'PAR1') throw new Error('its footer is missing');
  const length = tail.readUInt32LE() + 8;
  if (length > MAX_FOOTER_BYTES) throw new Error('its footer is over the limit of 64 MiB');
  return parquetMetadata(readRange(file, file.size - length, length).buffer);
}

/** The index that pandas stored beside the columns. */
function indexColumns({ key_value_metadata }: FileMetaData): unknown[] {
  const pandas = key_value_metadata?.find(({ key }) => key === 'pandas')?.value;
  return (pandas && JSON.parse(pandas).index_columns) || [];
}

/** The next rows of a row group: one array of values for each top-level field. */
function takeFields(cursors: ColumnCursor[], tree: SchemaTree, rows: number): DecodedArray[] {
  const leaves = new Map(cursors.map((cursor) => [cursor.path.join('.'), cursor.take(rows)]));
  return tree.children.map((child) => {
    if (child.children.length > 0) assembleNested(leaves, child, DEFAULT_PARSERS);
    return leaves.get(child.element.name) ?? [];
  });
}

export const openTable: OpenTable = async (stream, { scope }) => {
  const { name } = stream;
  const file = await stream.seekable(scope);
  const decoding = <T>(work: () => T): T => {
    try {
      return work();
    } catch (error) {
      if (error instanceof InputError) throw error;
      throw new InputError(`${name}: the Parquet file is truncated or corrupt (${causeOf(error)})`);
    }
  };
  const metadata = decoding(() => readMetadata(file));
  const tree = decoding(() => parquetSchema(metadata));
  const names = tree.children.map(({ element }) => element.name);

  function* slices(step: number): Generator<{ rows: number; values: DecodedArray[] }> {
    const promised = decoding(() => metadata.row_groups.reduce((sum, group) => sum + group.num_rows, 0n));
    if (promised !== metadata.num_rows) throw new InputError(`${name}: the Parquet file's row counts disagree`);
    for (const group of metadata.row_groups) {
      const cursors = decoding(() =>
        group.columns.flatMap(({ meta_data }) => (meta_data ? [new ColumnCursor(name, file, meta_data, tree)] : [])),
      );
      for (let left = Number(group.num_rows); left > 0; left -= step) {
        const rows = Math.min(left, step);
        yield { rows, values: decoding(() => takeFields(cursors, tree, rows)) };
      }
    }
  }

  const head: unknown[] = [];
  for (const { rows, values } of slices(100)) {
    for (let row = 0; row < rows; row++) head.push(Object.fromEntries(names.map((key, i) => [key, values[i][row]])));
    if (head.length >= 100) break;
  }
  if (head.length === 0) return undefined;
  const fields = surveyFields(head);
  if (typeof fields === 'string') throw new InputError(`${name}: ${fields}`);
  // An object lists keys such as "0" first; the file's own order is what counts.
  const position = new Map(names.map((key, index) => [key, index]));
  const positionOf = ({ path }: { path: unknown[] }): number => position.get(String(path[0])) ?? 0;
  fields.sort((a, b) => positionOf(a) - positionOf(b));
  const width = widthOf(fields);
  const index = decoding(() => Array.from(indexColumns(metadata)));
  const columns = surveyColumns(head, fields);
  for (const column of columns) {
    column.text = column.cells.some((cell) => typeof cell === 'string');
    column.index = index.includes(column.name);
  }

  const byPosition = fields.map((field) => ({ ...field, path: [positionOf(field), ...field.path.slice(1)] }));
  function* groups(roles: Int32Array): Generator<CellRows> {
    const record: unknown[] = [];
    for (const { rows, values } of slices(localStep(width))) {
      const numbersOnly = values.length === width && values.every(ArrayBuffer.isView);
      yield {
        rows,
        fill(row, cells) {
          if (numbersOnly) {
            for (let i = 0; i < values.length; i++) cells[i] = values[i][row];
            return undefined;
          }
          for (let i = 0; i < values.length; i++) record[i] = values[i][row];
          return flatten(record, byPosition, cells, roles);
        },
      };
    }
  }
  return { columns, unit: 'row', firstLine: 1, tasks: (plan) => localTasks(groups(plan.roles), plan, scope) };
};
