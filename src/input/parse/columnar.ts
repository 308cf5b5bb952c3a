// Formats that store typed fields one apart from another, as a table. Only the fields that are used get decoded.

import type { Floats } from '../../batch/batch.js';
import { InputError } from '../../errors.js';
import { Role } from '../../kernel/layout.js';
import type { FileExtent } from '../../runtime/spool.js';
import type { Cell, ReadPlan } from '../columns/schema.js';
import { type CellRows, localStep, localTasks, SPARSE_STEP } from './cell-rows.js';
import type { NumberBlock } from './dense.js';
import { cellOf, type Field, flatten, surveyColumns, surveyFields, valueAt } from './fields.js';
import type { Column, OpenContext, Table } from './table.js';

/** Some rows of a field of numbers, or of lists of them. A null is NaN. */
export interface Numbers {
  values: Floats;
  /** Of each row's list; -1 for none. */
  lengths?: Int32Array;
  /** Where the very bytes of `values` can be read again. */
  inFile?: FileExtent;
}

/** Some rows of one field. They last until the next are asked for. */
export type FieldValues = Numbers | { boxed: ArrayLike<unknown> };

export interface Slice {
  rows: number;
  parts: FieldValues[];
  /** The input may pause after these. */
  paused?: boolean;
}

/** Whether a field may come as `Numbers`. `lossy` says that its integers may have more than 53 bits. */
export type AsFloats = (position: number, lossy: boolean) => boolean;

export interface Columnar {
  /** Of the top-level fields. */
  names: string[];
  /** The first rows, as records whose keys are the fields' positions. */
  head: unknown[];
  /** The fields at `positions`, at most `step` rows at a time. */
  slices(step: number, positions: number[], asFloats: AsFloats): Iterable<Slice> | AsyncIterable<Slice>;
  /** What the format says of the scalar at `path` below a field. */
  declared(position: number, path: Field['path']): Pick<Column, 'type' | 'index' | 'isClass'>;
  /** Whether a field holds times, though it stores numbers. */
  holdsTimes?(position: number): boolean;
}

export const HEAD_ROWS = 100;

/** One value, or one list, for each row. */
function boxed({ values, lengths }: Numbers): ArrayLike<unknown> {
  let end = 0;
  return lengths
    ? Array.from(lengths, (length) => {
        end += Math.max(0, length);
        return length < 0 ? null : Array.from(values.subarray(end - length, end));
      })
    : values;
}

export const valuesOf = (part: FieldValues): ArrayLike<unknown> => ('boxed' in part ? part.boxed : boxed(part));

/** The `head` of slices that hold all fields. */
export async function headOf(slices: AsyncIterable<Slice>, wanted = HEAD_ROWS): Promise<unknown[]> {
  const head: unknown[] = [];
  for await (const { rows, parts } of slices) {
    const values = parts.map(valuesOf);
    for (let row = 0; row < rows && head.length < HEAD_ROWS; row++) head.push({ ...values.map((part) => part[row]) });
    if (head.length >= wanted) break;
  }
  return head;
}

const positionOf = ({ path }: Field): number => Number(path[0]);

/** `fieldOf` has the field of each column. */
async function* groupsOf(source: Columnar, fieldOf: Field[], plan: ReadPlan): AsyncGenerator<CellRows> {
  const { roles } = plan;
  const withText = plan.withText && !plan.sparse;
  const fields = [...new Set(fieldOf)];
  const firstColumn = new Map([...fieldOf.entries()].reverse().map(([column, field]) => [positionOf(field), column]));
  const positionsWhere = (test: (role: number) => boolean): Set<number> =>
    new Set(fieldOf.filter((_, column) => test(roles[column])).map(positionOf));
  const positions = [...positionsWhere((role) => withText || role !== Role.other)];
  const [coordinates, others] = [positionsWhere((role) => role >= 0), positionsWhere((role) => role < Role.other)];
  const labels = positionsWhere((role) => !withText && (role === Role.label || role === Role.grouping));
  const isNumeric = (position: number): boolean =>
    coordinates.has(position) || (labels.has(position) && fieldOf[firstColumn.get(position) ?? 0].length === undefined);
  const asFloats = (position: number, lossy: boolean): boolean =>
    isNumeric(position) && (!lossy || !(withText || others.has(position)));
  const partOf = new Map(positions.map((position, part) => [position, part]));
  const scalarRoles = fieldOf.every(({ length }, column) => length === undefined || roles[column] >= Role.other);
  const step = fields.some((field) => field.sparse && partOf.has(positionOf(field)))
    ? Math.min(SPARSE_STEP, localStep(roles.length))
    : localStep(roles.length);
  const [partAt, pathAt] = [
    fieldOf.map((field) => partOf.get(positionOf(field)) ?? 0),
    fieldOf.map(({ path }) => path.slice(1)),
  ];
  for await (const { rows, parts, paused } of source.slices(step, positions, asFloats)) {
    const values: ArrayLike<unknown>[] = [];
    const valuesAt = (part: number): ArrayLike<unknown> => {
      values[part] ??= valuesOf(parts[part]);
      return values[part];
    };
    const blocks = parts.flatMap((part, i): NumberBlock[] => {
      const column = firstColumn.get(positions[i]) ?? 0;
      const width = fieldOf[column].length ?? 1;
      const regular =
        !('boxed' in part) && (part.lengths?.every((length) => length === fieldOf[column].length) ?? true);
      return regular && roles.subarray(column, column + width).some((role) => role >= 0)
        ? [{ values: part.values, inFile: part.inFile, column, width, rowStep: width, columnStep: 1 }]
        : [];
    });
    const record: unknown[] = [];
    const cellsOf = (column: number): ArrayLike<Cell> => {
      const part = parts[partAt[column]];
      if (!('boxed' in part || part.lengths)) return part.values;
      return Array.from(valuesAt(partAt[column])).map((value) => cellOf(valueAt(value, pathAt[column])));
    };
    const fill = (row: number, cells: Cell[]): string | undefined => {
      for (let part = 0; part < parts.length; part++) record[positions[part]] = valuesAt(part)[row];
      return flatten(record, fields, cells, roles);
    };
    yield { rows, fill, paused, dense: scalarRoles ? { blocks, cellsOf } : undefined };
  }
}

/** Undefined if there are no rows. */
export function columnarTable(source: Columnar, context: OpenContext, name: string): Table | undefined {
  const { names, head } = source;
  const { shared, scope } = context;
  if (head.length === 0) return undefined;
  const isTime = (field: Field): boolean => source.holdsTimes?.(positionOf(field)) === true;
  // A later file's own first rows may lack a vector, or hold it in another form.
  const fields =
    shared.typed?.names === JSON.stringify(names) ? shared.typed.fields : surveyFields(head, context, isTime);
  if (typeof fields === 'string') throw new InputError(`${name}: ${fields}`);
  if (fields.length === 0) throw new InputError(`${name}: it has no columns`);
  shared.typed ??= { names: JSON.stringify(names), fields };
  fields.sort((a, b) => positionOf(a) - positionOf(b));
  for (const field of fields) field.name = [names[positionOf(field)], ...field.path.slice(1)].join('.');
  const columns = surveyColumns(head, fields);
  const fieldOf = fields.flatMap((field) => new Array<Field>(field.length ?? 1).fill(field));
  for (const [i, field] of fieldOf.entries()) {
    if (field.length ?? field.sparse) continue;
    const { type = columns[i].type, ...rest } = source.declared(positionOf(field), field.path.slice(1));
    Object.assign(columns[i], rest, { type: isTime(field) ? 'other' : type });
  }
  return {
    columns,
    unit: 'row',
    firstLine: 1,
    tasks: (plan) => localTasks(groupsOf(source, fieldOf, plan), plan, scope),
  };
}
