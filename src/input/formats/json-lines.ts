import type { InputError } from '../../errors.js';
import { MAX_JSON_DEPTH, TOO_DEEP } from '../../limits.js';
import { defineJob } from '../../runtime/job.js';
import { bytesOf } from '../../runtime/shared.js';
import { quote } from '../../text.js';
import type { Cell } from '../columns/schema.js';
import { type Block, lineTasks } from '../parse/blocks.js';
import { peekLines, splitLines } from '../parse/lines.js';
import type { Piece } from '../parse/piece.js';
import { PieceBuilder } from '../parse/piece-builder.js';
import { lineError, type OpenTable } from '../parse/table.js';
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

export const jsonLinesJob = defineJob('json-lines', (context: RecordPlan, kernel) => {
  const { plan } = context;
  const cells = new Array<Cell>(plan.roles.length);
  const read = recordReader(context);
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
      const cause = 'cause' in parsed ? parsed.cause : read(parsed.record, cells);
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
  const refuse = (cause: string): InputError => lineError(stream, firstLine + 1, cause);
  const parsed = lines.filter(Boolean).slice(0, 100).map(parseLine);
  const records = parsed.flatMap((line) => ('record' in line ? [line.record] : []));
  if ('cause' in parsed[0] && (records.length === 0 || !context.options.skipBadRows)) throw refuse(parsed[0].cause);
  const { fields, columns } = surveyRecords(records, parsed.length === 1 && stream.ended, refuse);
  return {
    columns,
    unit: 'line',
    firstLine: 1,
    tasks: (plan) =>
      lineTasks(stream, context, { job: jsonLinesJob, context: { plan, fields }, sparseWidth: columns.length }),
  };
};
