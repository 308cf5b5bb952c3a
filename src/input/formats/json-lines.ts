import { bytesOf } from '../../bytes.js';
import type { InputError } from '../../errors.js';
import { MAX_JSON_DEPTH, TOO_DEEP } from '../../limits.js';
import { defineReadingJob } from '../../runtime/job.js';
import { quote } from '../../text.js';
import type { Cell } from '../columns/schema.js';
import { type Block, lineTasks } from '../parse/blocks.js';
import { pieceOf } from '../parse/cell-rows.js';
import { peekLines, splitLines } from '../parse/lines.js';
import { lineError, type OpenTable } from '../parse/table.js';
import { takeLine } from './delimited/literal.js';
import { type RecordPlan, recordReader, surveyRecords } from './json-records.js';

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

export const jsonLinesJob = defineReadingJob('json-lines', (context: RecordPlan, kernel) => {
  const read = recordReader(context);
  return ({ bytes, buffer }: Block) => {
    const notices = new Set<string>();
    const lines = splitLines(bytesOf(bytes), notices);
    const fill = (row: number, cells: Cell[]): string | undefined => {
      const parsed = lines[row] === '' ? { cause: '' } : parseLine(lines[row]);
      return 'cause' in parsed ? parsed.cause : read(parsed.record, cells);
    };
    return pieceOf(
      { rows: lines.length, filled: lines.filter(Boolean).length, fill, notices },
      context.plan,
      buffer,
      kernel,
    );
  };
});

export const openTable: OpenTable = async (stream, context) => {
  while (/^(\/\/|#)/.test(bytesOf(stream.peeked).toString('latin1', 0, 2))) {
    await takeLine(stream, 1);
    stream.blankLines++;
    context.notice('skipped the comments above its first record');
  }
  const lines = await peekLines(stream, context.needs.flow);
  const firstLine = lines.findIndex((line) => line !== '');
  if (firstLine < 0) return undefined;
  const refuse = (cause: string): InputError => lineError(stream, firstLine + 1, cause);
  const head = lines.filter(Boolean).slice(0, 100);
  const parsed = head.map(parseLine);
  const records = parsed.flatMap((line) => ('record' in line ? [line.record] : []));
  if ('cause' in parsed[0] && (records.length === 0 || !context.options.skipBadRows)) throw refuse(parsed[0].cause);
  const { fields, columns } = surveyRecords(
    {
      records,
      text: head.filter((_, line) => 'record' in parsed[line]).join(''),
      alone: parsed.length === 1 && stream.ended,
    },
    context,
    refuse,
  );
  return {
    columns,
    unit: 'line',
    firstLine: stream.blankLines + 1,
    tasks: (plan) =>
      lineTasks(stream, context, { job: jsonLinesJob, context: { plan, fields }, sparseWidth: columns.length }),
  };
};
