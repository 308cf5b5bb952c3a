// What the two framings of JSON share: from parsed records to columns and cells.

import { counted, quote } from '../../text.js';
import type { Cell, ReadPlan } from '../columns/schema.js';
import { type Field, fieldsIn, flatten, isRecord, surveyColumns, surveyFields, valueAt } from '../parse/fields.js';
import type { OpenContext } from '../parse/table.js';

export interface RecordPlan {
  plan: ReadPlan;
  fields: Field[];
}

/** Says if a record holds numbers that the first records gave no place, since they must not be dropped unseen. */
function surplusCheck({ plan, fields }: RecordPlan): (record: unknown) => string | undefined {
  const known = new Set(fields.map(({ name }) => name));
  const flat = fields.every(({ path }) => path.length === 1);
  const irrelevant = plan.columnsListed || fields.some(({ length, sparse }) => (length ?? sparse) !== undefined);
  return (record) => {
    if (typeof fields[0].path[0] === 'number') {
      if (!Array.isArray(record)) return 'expected an array like the first record';
      return record.length === fields.length
        ? undefined
        : `expected ${counted(fields.length, 'value')} but found ${record.length}`;
    }
    if (irrelevant || !isRecord(record) || (flat && Object.keys(record).every((key) => known.has(key))))
      return undefined;
    for (const field of fieldsIn(record)) {
      if (known.has(field.name) || typeof valueAt(record, field.path) !== 'number') continue;
      return `the first records have no field ${quote(field.name)} (see --columns)`;
    }
    return undefined;
  };
}

/** Gives a function that fills `cells` from a record, or says why it cannot. */
export function recordReader(context: RecordPlan): (record: unknown, cells: Cell[]) => string | undefined {
  const surplus = surplusCheck(context);
  return (record, cells) => surplus(record) ?? flatten(record, context.fields, cells, context.plan.roles);
}

function keyOf(spelled: string): string {
  try {
    return JSON.parse(spelled);
  } catch {
    return spelled;
  }
}

/** The order in which keys first stand in the text. An object puts those that are integers first, and drops a repeated one. */
function keyOrder(text: string, refuse: (cause: string) => Error): Map<string, number> {
  const order = new Map<string, number>();
  const open: Set<string>[] = [];
  for (const [token, spelled, colon] of text.matchAll(/("[^"\\]*(?:\\.[^"\\]*)*"?)(\s*:)?|[{}]/g)) {
    if (token === '{') open.push(new Set());
    else if (token === '}') open.pop();
    if (!colon) continue;
    const key = keyOf(spelled);
    if (open.at(-1)?.has(key))
      throw refuse(`a record has the key ${quote(key)} twice. Give the columns distinct names.`);
    open.at(-1)?.add(key);
    if (!order.has(key)) order.set(key, order.size);
  }
  return order;
}

function inTextOrder(fields: Field[], order: Map<string, number>): Field[] {
  if (!fields.some(({ path }) => path.some((key) => typeof key === 'string' && /^\d+$/.test(key)))) return fields;
  const place = (key: string | number): number => (typeof key === 'number' ? key : (order.get(key) ?? order.size));
  return fields.toSorted((a, b) => {
    const level = a.path.findIndex((key, depth) => key !== b.path[depth]);
    return level < 0 || level >= b.path.length ? 0 : place(a.path[level]) - place(b.path[level]);
  });
}

/** The first records, and their text. `alone` says that the input holds one record and no more. */
interface Head {
  records: unknown[];
  text: string;
  alone: boolean;
}

/** Writers leave out a field that is null, so later files of a data set take their fields from the first. */
export function surveyRecords({ records, text, alone }: Head, context: OpenContext, refuse: (cause: string) => Error) {
  if (alone && isRecord(records[0]) && Object.values(records[0]).every(isRecord)) {
    throw refuse(
      "this is one object, not a list of rows.\nSave one record per row; in pandas, to_json(orient='records').",
    );
  }
  const own = surveyFields(records, context);
  if (typeof own === 'string') throw refuse(own);
  if (own.length === 0) throw refuse('the records are empty');
  let fields = inTextOrder(own, keyOrder(text, refuse));
  if (typeof own[0].path[0] === 'string') fields = context.shared.fields ??= fields;
  return { fields, columns: surveyColumns(records, fields) };
}
