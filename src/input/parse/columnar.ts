// Formats that store typed fields one apart from another, as a table. Only the fields that are used get decoded.

import { InputError } from '../../errors.js';
import { Role } from '../../kernel/layout.js';
import { quote } from '../../text.js';
import type { ReadPlan } from '../columns/schema.js';
import { type CellRows, localTasks } from './cell-rows.js';
import { type Field, surveyColumns, surveyFields } from './fields.js';
import { type AsFloats, positionOf, type Slice, slicingOf, valuesOf } from './slices.js';
import type { Column, OpenContext, ParseTask, Table } from './table.js';

export interface Head {
  /** The first rows, as records whose keys are the fields' positions. */
  records: Record<number, unknown>[];
  /** Why some fields could not be read, by their positions. That stops only a job which uses them. */
  faults: Map<number, InputError>;
}

export interface Columnar {
  /** Of the top-level fields. */
  names: string[];
  head: Head;
  /** The fields at `positions`, at most `step` rows at a time. */
  slices(step: number, positions: number[], asFloats: AsFloats): Iterable<Slice> | AsyncIterable<Slice>;
  /** In place of `slices`, where the workers can decode what this plan needs. `fieldOf` has the field of each column. */
  tasks?(fieldOf: Field[], plan: ReadPlan): AsyncIterable<ParseTask> | undefined;
  /** What the format says of the scalar at `path` below a field. */
  declared(position: number, path: Field['path']): Pick<Column, 'type' | 'index' | 'isClass' | 'isCategory'>;
  /** Whether the numbers at `path` below a field measure nothing, as times and the values of a map do. */
  holdsNoCoordinates?(position: number, path: Field['path']): boolean;
}

export const HEAD_ROWS = 100;

interface HeadReading {
  fields: number;
  slices(positions: number[]): Iterable<Slice> | AsyncIterable<Slice>;
  /** Whether a field could be the vector of coordinates, which only its first rows would show. */
  isEssential(position: number): boolean;
  /** Set where reading all fields at once takes much memory. */
  apart?: boolean;
  /** So many rows will do. */
  enough?: number;
}

export async function readHead({ fields, slices, isEssential, apart, enough = HEAD_ROWS }: HeadReading): Promise<Head> {
  const { records, faults }: Head = { records: [], faults: new Map() };
  const read = async (positions: number[]): Promise<void> => {
    let count = 0;
    for await (const { rows, parts } of slices(positions)) {
      const values = parts.map(valuesOf);
      for (let row = 0; row < rows && count < HEAD_ROWS; row++, count++) {
        records[count] ??= {};
        for (const [part, position] of positions.entries()) records[count][position] = values[part][row];
      }
      if (count >= enough) break;
    }
  };
  const faultOf = (positions: number[]): Promise<InputError | undefined> =>
    read(positions).then(
      () => undefined,
      (error) => (error instanceof InputError ? error : Promise.reject(error)),
    );
  const all = Array.from({ length: fields }, (_, position) => position);
  if (!apart && !(await faultOf(all))) return { records, faults };
  for (const position of all) {
    const fault = await faultOf([position]);
    if (fault) faults.set(position, fault);
    if (fault && (isEssential(position) || faults.size === fields)) throw fault;
  }
  for (const record of records) for (const position of faults.keys()) record[position] = undefined;
  return { records, faults };
}

async function* groupsOf(source: Columnar, fieldOf: Field[], plan: ReadPlan): AsyncGenerator<CellRows> {
  const { step, positions, asFloats, cellRowsOf } = slicingOf(fieldOf, plan);
  for await (const slice of source.slices(step, positions, asFloats)) yield cellRowsOf(slice);
}

/** Undefined if there are no rows. */
export function columnarTable(source: Columnar, context: OpenContext, name: string): Table | undefined {
  const { names } = source;
  const { records: head, faults } = source.head;
  const { shared, scope } = context;
  if (head.length === 0 && faults.size > 0) throw [...faults.values()][0];
  if (head.length === 0) return undefined;
  const isOther = (field: Field): boolean =>
    source.holdsNoCoordinates?.(positionOf(field), field.path.slice(1)) === true;
  const nameOf = (field: Field): string => [names[positionOf(field)], ...field.path.slice(1)].join('.');
  // A later file's own first rows may lack a vector, or hold it in another form.
  const fields =
    shared.typed?.names === JSON.stringify(names) ? shared.typed.fields : surveyFields(head, context, isOther, nameOf);
  if (typeof fields === 'string') throw new InputError(`${name}: ${fields}`);
  if (fields.length === 0) throw new InputError(`${name}: it has no columns`);
  shared.typed ??= { names: JSON.stringify(names), fields };
  fields.sort((a, b) => positionOf(a) - positionOf(b));
  for (const field of fields) field.name = nameOf(field);
  const columns = surveyColumns(head, fields);
  const fieldOf = fields.flatMap((field) =>
    new Array<Field>(field.length ?? 1).fill({ ...field, unreadable: faults.has(positionOf(field)) }),
  );
  for (const [i, field] of fieldOf.entries()) {
    if (field.length ?? field.sparse) continue;
    const { type = columns[i].type, ...rest } = source.declared(positionOf(field), field.path.slice(1));
    Object.assign(columns[i], rest, { type: isOther(field) || (field.unreadable && !type) ? 'other' : type });
  }
  const tasks: Table['tasks'] = (plan) => {
    for (const [column, field] of fieldOf.entries()) {
      const fault = faults.get(positionOf(field));
      if (fault && plan.roles[column] !== Role.other) throw fault;
      if (fault && plan.withText && !plan.sparse)
        context.notice(`${quote(field.name)} cannot be read, so its cells are written empty`);
    }
    return source.tasks?.(fieldOf, plan) ?? localTasks(groupsOf(source, fieldOf, plan), plan, scope);
  };
  return { columns, unit: 'row', firstLine: 1, tasks };
}
