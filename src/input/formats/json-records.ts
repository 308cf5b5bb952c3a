// What the two framings of JSON share: from parsed records to columns and cells.

import { counted, quote } from '../../text.js';
import type { Cell, ReadPlan } from '../columns/schema.js';
import { type Field, fieldsIn, flatten, isRecord, surveyColumns, surveyFields, valueAt } from '../parse/fields.js';

export interface RecordPlan {
  plan: ReadPlan;
  fields: Field[];
}

/** Says if a record holds numbers that the first records gave no place, since they must not be dropped unseen. */
function surplusCheck({ plan, fields }: RecordPlan): (record: unknown) => string | undefined {
  const known = new Set(fields.map(({ name }) => name));
  const flat = fields.every(({ path }) => path.length === 1);
  const irrelevant = plan.columnsListed || fields.some(({ length }) => length !== undefined);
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

/** The fields and columns of the first records. `alone` says that the input holds one record and no more. */
export function surveyRecords(records: unknown[], alone: boolean, refuse: (cause: string) => Error) {
  if (alone && isRecord(records[0]) && Object.values(records[0]).every(isRecord)) {
    throw refuse(
      "this is one object, not a list of rows.\nSave one record per row; in pandas, to_json(orient='records').",
    );
  }
  const fields = surveyFields(records);
  if (typeof fields === 'string') throw refuse(fields);
  if (fields.length === 0) throw refuse('the records are empty');
  return { fields, columns: surveyColumns(records, fields) };
}
