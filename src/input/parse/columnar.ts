// Formats that store typed fields one apart from another, as a table. Only the fields that are used get decoded.

import { InputError } from '../../errors.js';
import type { ReadPlan } from '../columns/schema.js';
import { type CellRows, localTasks } from './cell-rows.js';
import { type Field, surveyColumns, surveyFields } from './fields.js';
import { type AsFloats, positionOf, type Slice, slicingOf, valuesOf } from './slices.js';
import type { Column, OpenContext, ParseTask, Table } from './table.js';

export interface Columnar {
  /** Of the top-level fields. */
  names: string[];
  /** The first rows, as records whose keys are the fields' positions. */
  head: unknown[];
  /** The fields at `positions`, at most `step` rows at a time. */
  slices(step: number, positions: number[], asFloats: AsFloats): Iterable<Slice> | AsyncIterable<Slice>;
  /** In place of `slices`, where the workers can decode what this plan needs. `fieldOf` has the field of each column. */
  tasks?(fieldOf: Field[], plan: ReadPlan): AsyncIterable<ParseTask> | undefined;
  /** What the format says of the scalar at `path` below a field. */
  declared(position: number, path: Field['path']): Pick<Column, 'type' | 'index' | 'isClass'>;
  /** Whether a field holds times, though it stores numbers. */
  holdsTimes?(position: number): boolean;
}

export const HEAD_ROWS = 100;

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

async function* groupsOf(source: Columnar, fieldOf: Field[], plan: ReadPlan): AsyncGenerator<CellRows> {
  const { step, positions, asFloats, cellRowsOf } = slicingOf(fieldOf, plan);
  for await (const slice of source.slices(step, positions, asFloats)) yield cellRowsOf(slice);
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
    tasks: (plan) => source.tasks?.(fieldOf, plan) ?? localTasks(groupsOf(source, fieldOf, plan), plan, scope),
  };
}
