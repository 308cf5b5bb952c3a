import { InputError } from '../../errors.js';
import { MAX_JSON_DEPTH, TOO_DEEP } from '../../limits.js';
import { defineJob } from '../../runtime/job.js';
import { bytesOf } from '../../runtime/shared.js';
import { counted, quote } from '../../text.js';
import type { Cell, ReadPlan } from '../columns/schema.js';
import { type Block, lineTasks } from '../parse/blocks.js';
import {
  type Field,
  fieldsIn,
  flatten,
  isRecord,
  surveyColumns,
  surveyFields,
  valueAt,
  widthOf,
} from '../parse/fields.js';
import { peekLines, splitLines } from '../parse/lines.js';
import type { Piece } from '../parse/piece.js';
import { PieceBuilder } from '../parse/piece-builder.js';
import { type OpenTable, surveyRows } from '../parse/table.js';

// A string, or a token that JSON.parse would round (a long integer) or refuse (Python's NaN and Infinity).
const SPECIAL_TOKEN = /"[^"\\]*(?:\\.[^"\\]*)*"|(?<![\d.eE+-])(-?\d{16,}(?![\d.eE])|NaN|-?Infinity)/g;

function tooDeep(line: string): boolean {
  let depth = 0;
  let inString = false;
  for (let i = 0; i < line.length; i++) {
    const character = line[i];
    if (character === '"') inString = !inString;
    else if (inString) i += character === '\\' ? 1 : 0;
    else if (character === ']' || character === '}') depth--;
    else if ((character === '[' || character === '{') && ++depth > MAX_JSON_DEPTH) return true;
  }
  return false;
}

/** The line's value, or the reason why it has none. */
function parseLine(line: string): { record: unknown } | { cause: string } {
  if (tooDeep(line)) return { cause: TOO_DEEP };
  try {
    const special = /[\s:,[-]\d{16}|^\d{16}|NaN|Infinity/.test(line);
    return {
      record: JSON.parse(special ? line.replace(SPECIAL_TOKEN, (token, bare) => (bare ? `"${bare}"` : token)) : line),
    };
  } catch {
    return { cause: `${quote(line)} is not valid JSON` };
  }
}

interface Context {
  plan: ReadPlan;
  fields: Field[];
}

/** Says if a record holds numbers that the first records gave no place, since they must not be dropped unseen. */
function surplusCheck({ plan, fields }: Context): (record: unknown) => string | undefined {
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

const jsonLinesJob = defineJob('json-lines', (context: Context, kernel) => {
  const { plan, fields } = context;
  const cells = new Array<Cell>(plan.roles.length);
  const surplus = surplusCheck(context);
  return (block: Block): Piece => {
    const notices = new Set<string>();
    const lines = splitLines(bytesOf(block.bytes), notices);
    const builder = new PieceBuilder(kernel, plan, lines.filter(Boolean).length);
    for (const notice of notices) builder.notices.add(notice);
    for (const line of lines) {
      if (builder.stopped) break;
      if (line === '') {
        builder.skip();
        continue;
      }
      const parsed = parseLine(line);
      const cause =
        'cause' in parsed
          ? parsed.cause
          : (surplus(parsed.record) ?? flatten(parsed.record, fields, cells, plan.roles));
      if (cause === undefined) builder.add(cells);
      else builder.reject({ cause });
    }
    return builder.finish(block.buffer);
  };
});

export const openTable: OpenTable = async (stream, context) => {
  const lines = await peekLines(stream, context.needs.flow);
  const firstLine = lines.findIndex((line) => line !== '');
  if (firstLine < 0) return undefined;
  const refuse = (cause: string): InputError =>
    new InputError(`${stream.name}, ${context.unit ?? 'line'} ${firstLine + 1}: ${cause}`);
  const parsed = lines.filter(Boolean).slice(0, 100).map(parseLine);
  const records = parsed.flatMap((line) => ('record' in line ? [line.record] : []));
  if ('cause' in parsed[0] && (records.length === 0 || !context.options.skipBadRows)) throw refuse(parsed[0].cause);
  if (parsed.length === 1 && stream.ended && isRecord(records[0]) && Object.values(records[0]).every(isRecord)) {
    throw refuse(
      "this is one object, not a list of rows.\nSave one record per row; in pandas, to_json(orient='records').",
    );
  }
  const fields = surveyFields(records);
  if (typeof fields === 'string') throw refuse(fields);
  if (fields.length === 0) throw refuse('the records are empty');
  const width = widthOf(fields);
  return {
    columns: surveyColumns(records.slice(0, surveyRows(width)), fields),
    unit: context.unit ?? 'line',
    firstLine: 1,
    tasks: (plan) => lineTasks(stream, context, { job: jsonLinesJob, context: { plan, fields }, sparseWidth: width }),
  };
};
