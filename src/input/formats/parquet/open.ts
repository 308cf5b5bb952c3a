// A Parquet file as a table.

import { InputError } from '../../../errors.js';
import { Role } from '../../../kernel/layout.js';
import type { Cell, ReadPlan } from '../../columns/schema.js';
import type { InputOptions } from '../../options.js';
import { type CellRows, localStep, localTasks } from '../../parse/cell-rows.js';
import type { NumberBlock } from '../../parse/dense.js';
import { cellOf, type Field, flatten, surveyColumns, surveyFields, valueAt } from '../../parse/fields.js';
import type { OpenTable } from '../../parse/table.js';
import { ParquetFile, valuesOf } from './file.js';
import { declaredType, disguisedFields, holdsTimes, indexColumns } from './types.js';

const positionOf = ({ path }: Field): number => Number(path[0]);

/** The first rows, as records whose keys are the fields' positions. */
function readHead(file: ParquetFile, { columns, ignore }: InputOptions): unknown[] {
  const head = Array.from(
    { length: Math.min(100, Number(file.metadata.num_rows)) },
    (): Record<number, unknown> => ({}),
  );
  for (const [position, { children }] of file.tree.children.entries()) {
    const first: unknown[] = [];
    try {
      for (const { parts } of file.slices(100, [position], (_, type) => type !== 'INT64'))
        if (first.push(...Array.from(valuesOf(parts[0]))) >= head.length) break;
    } catch (error) {
      // The pass fails in the same way if it needs the field. Only a list's first rows can show that it is needed.
      if (children.length > 0 && columns === undefined && ignore === undefined) throw error;
    }
    for (const [row, record] of head.entries()) record[position] = first[row];
  }
  return head;
}

/** `fieldOf` has the field of each column. */
function* groupsOf(file: ParquetFile, fieldOf: Field[], { roles, withText }: ReadPlan): Generator<CellRows> {
  const fields = [...new Set(fieldOf)];
  const firstColumn = new Map([...fieldOf.entries()].reverse().map(([column, field]) => [positionOf(field), column]));
  const positionsWhere = (test: (role: number) => boolean): Set<number> =>
    new Set(fieldOf.filter((_, column) => test(roles[column])).map(positionOf));
  const positions = [...positionsWhere((role) => withText || role !== Role.other)];
  const [coordinates, others] = [positionsWhere((role) => role >= 0), positionsWhere((role) => role < Role.other)];
  const asFloats = (position: number, type: string): boolean =>
    coordinates.has(position) && (type !== 'INT64' || !(withText || others.has(position)));
  const partOf = new Map(positions.map((position, part) => [position, part]));
  const scalarRoles = fieldOf.every(({ length }, column) => length === undefined || roles[column] >= Role.other);
  for (const { rows, parts } of file.slices(localStep(roles.length), positions, asFloats)) {
    const values: ArrayLike<unknown>[] = [];
    const valueAtRow = (part: number, row: number): unknown => {
      values[part] ??= valuesOf(parts[part]);
      return values[part][row];
    };
    const blocks = parts.flatMap((part, i): NumberBlock[] => {
      const column = firstColumn.get(positions[i]) ?? 0;
      const width = fieldOf[column].length ?? 1;
      const regular =
        !('boxed' in part) && (part.lengths?.every((length) => length === fieldOf[column].length) ?? true);
      return regular && roles.subarray(column, column + width).some((role) => role >= 0)
        ? [{ values: part.values, column, width, rowStep: width, columnStep: 1 }]
        : [];
    });
    const record: unknown[] = [];
    const cellAt = (row: number, column: number): Cell => {
      const position = positionOf(fieldOf[column]);
      record[position] = valueAtRow(partOf.get(position) ?? 0, row);
      return cellOf(valueAt(record, fieldOf[column].path));
    };
    const fill = (row: number, cells: Cell[]): string | undefined => {
      for (let part = 0; part < parts.length; part++) record[positions[part]] = valueAtRow(part, row);
      return flatten(record, fields, cells, roles);
    };
    yield { rows, fill, dense: scalarRoles ? { blocks, cellAt } : undefined };
  }
}

export const openTable: OpenTable = async (stream, { scope, options }) => {
  const file = new ParquetFile(stream.name, await stream.seekable(scope));
  const { metadata, names, tree } = file;
  if (metadata.num_rows <= 0) return undefined;
  const head = readHead(file, options);
  const disguised = await disguisedFields(metadata);
  const isTime = (field: Field): boolean =>
    disguised[positionOf(field)] || holdsTimes(tree.children[positionOf(field)]);
  const fields = surveyFields(head, isTime);
  if (typeof fields === 'string') throw new InputError(`${stream.name}: ${fields}`);
  fields.sort((a, b) => positionOf(a) - positionOf(b));
  for (const field of fields) field.name = [names[positionOf(field)], ...field.path.slice(1)].join('.');
  const columns = surveyColumns(head, fields);
  const fieldOf = fields.flatMap((field) => new Array<Field>(field.length ?? 1).fill(field));
  const index = file.decoding(() => indexColumns(metadata));
  for (const [i, field] of fieldOf.entries()) {
    const position = positionOf(field);
    if (field.length !== undefined || file.isNeverSet(position)) continue;
    columns[i].type = isTime(field)
      ? 'other'
      : (declaredType(tree.children[position], field.path.slice(1)) ?? columns[i].type);
    columns[i].index = index.includes(names[position]);
  }
  return {
    columns,
    unit: 'row',
    firstLine: 1,
    tasks: (plan) => localTasks(groupsOf(file, fieldOf, plan), plan, scope),
  };
};
