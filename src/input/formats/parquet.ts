import {
  type DecodedArray,
  type FileMetaData,
  parquetMetadata,
  parquetSchema,
  type RowGroup,
  type SchemaTree,
} from 'hyparquet';
import { assembleNested } from 'hyparquet/src/assemble.js';
import { DEFAULT_PARSERS } from 'hyparquet/src/convert.js';
import { causeOf, InputError } from '../../errors.js';
import { Role } from '../../kernel/layout.js';
import { bytesOf } from '../../runtime/shared.js';
import type { OpenFile } from '../bytes/byte-stream.js';
import type { ReadPlan } from '../columns/schema.js';
import { type CellRows, localStep, localTasks } from '../parse/cell-rows.js';
import { type Field, flatten, surveyColumns, surveyFields } from '../parse/fields.js';
import type { OpenTable } from '../parse/table.js';
import { ColumnCursor, readRange } from './parquet-pages.js';
import { declaredType, disguisedFields, holdsTimes, indexColumns, leavesOf } from './parquet-types.js';

const MAX_FOOTER_BYTES = 64 * 2 ** 20;

function readMetadata(file: OpenFile): FileMetaData {
  const tail = bytesOf(readRange(file, Math.max(0, file.size - 8), 8));
  if (tail.toString('latin1', 4) !== 'PAR1') throw new Error('its footer is missing');
  const length = tail.readUInt32LE() + 8;
  if (length > MAX_FOOTER_BYTES) throw new Error('its footer is over the limit of 64 MiB');
  return parquetMetadata(readRange(file, file.size - length, length).buffer);
}

/** Names the top-level fields by their positions, since two may share a name. Gives their own names. */
function renameFields({ children }: SchemaTree): string[] {
  const names = children.map(({ element }) => element.name);
  const move = (node: SchemaTree, name: string): void => {
    node.path[0] = name;
    for (const child of node.children) move(child, name);
  };
  for (const [position, child] of children.entries()) {
    child.element.name = String(position);
    move(child, child.element.name);
  }
  return names;
}

/** Gives a function from a number of rows to the next values of one top-level field in a row group. */
function fieldReader(field: SchemaTree, cursors: ColumnCursor[]): (rows: number) => DecodedArray {
  return (rows) => {
    const leaves = new Map(cursors.map((cursor) => [cursor.path.join('.'), cursor.take(rows)]));
    if (field.children.length > 0) assembleNested(leaves, field, DEFAULT_PARSERS);
    return leaves.get(field.element.name) ?? [];
  };
}

export const openTable: OpenTable = async (stream, { scope, options }) => {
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
  const names = renameFields(tree);
  const leaves = tree.children.map(leavesOf);
  const chunkOf = new Map(leaves.flat().map((leaf, chunk) => [leaf, chunk]));

  /** The values of the top-level fields at `positions`, some rows at a time. */
  function* slices(step: number, positions: number[]): Generator<{ rows: number; values: DecodedArray[] }> {
    for (const group of metadata.row_groups) {
      const cursorOf = (leaf: SchemaTree): ColumnCursor => {
        const chunk = group.columns[chunkOf.get(leaf) ?? -1]?.meta_data;
        if (!chunk) throw new Error('a row group lacks a column');
        return new ColumnCursor(name, file, chunk, tree, leaf.path);
      };
      const readers = decoding(() =>
        positions.map((position) => fieldReader(tree.children[position], leaves[position].map(cursorOf))),
      );
      for (let left = Number(group.num_rows); left > 0; left -= step) {
        const rows = Math.min(left, step);
        yield { rows, values: decoding(() => readers.map((read) => read(rows))) };
      }
    }
  }

  const promised = decoding(() => metadata.row_groups.reduce((sum, group) => sum + group.num_rows, 0n));
  if (promised !== metadata.num_rows) throw new InputError(`${name}: the Parquet file's row counts disagree`);
  if (promised <= 0) return undefined;
  const head = Array.from({ length: Math.min(100, Number(promised)) }, (): Record<number, unknown> => ({}));
  for (const position of names.keys()) {
    const first: unknown[] = [];
    try {
      for (const { values } of slices(100, [position])) if (first.push(...values[0]) >= head.length) break;
    } catch (error) {
      // The pass fails in the same way if it needs the field. Only a list's first rows can show that it is needed.
      if (tree.children[position].children.length > 0 && options.columns === undefined && options.ignore === undefined)
        throw error;
    }
    for (const [row, record] of head.entries()) record[position] = first[row];
  }

  const disguised = await disguisedFields(metadata);
  const positionOf = ({ path }: Field): number => Number(path[0]);
  const isTime = (field: Field): boolean =>
    disguised[positionOf(field)] || holdsTimes(tree.children[positionOf(field)]);
  const fields = surveyFields(head, isTime);
  if (typeof fields === 'string') throw new InputError(`${name}: ${fields}`);
  fields.sort((a, b) => positionOf(a) - positionOf(b));
  for (const field of fields) field.name = [names[positionOf(field)], ...field.path.slice(1)].join('.');
  const columns = surveyColumns(head, fields);
  const fieldOf = fields.flatMap((field) => new Array<Field>(field.length ?? 1).fill(field));
  const index = decoding(() => indexColumns(metadata));
  for (const [i, column] of columns.entries()) {
    const field = fieldOf[i];
    const position = positionOf(field);
    const neverSet = (group: RowGroup): boolean =>
      group.columns[chunkOf.get(tree.children[position]) ?? -1]?.meta_data?.statistics?.null_count === group.num_rows;
    if (field.length !== undefined || metadata.row_groups.every(neverSet)) continue;
    column.type = isTime(field) ? 'other' : (declaredType(tree.children[position], field.path.slice(1)) ?? column.type);
    column.index = index.includes(names[position]);
  }

  function* groups({ roles, withText }: ReadPlan): Generator<CellRows> {
    const used = [...columns.keys()].filter((column) => withText || roles[column] !== Role.other);
    const positions = [...new Set(used.map((column) => positionOf(fieldOf[column])))];
    const record: unknown[] = [];
    for (const { rows, values } of slices(localStep(columns.length), positions)) {
      const numbersOnly = values.every(ArrayBuffer.isView);
      const places = numbersOnly ? used : positions;
      yield {
        rows,
        fill(row, cells) {
          const target = numbersOnly ? cells : record;
          for (let i = 0; i < values.length; i++) target[places[i]] = values[i][row];
          return numbersOnly ? undefined : flatten(record, fields as Field[], cells, roles);
        },
      };
    }
  }
  return { columns, unit: 'row', firstLine: 1, tasks: (plan) => localTasks(groups(plan), plan, scope) };
};
