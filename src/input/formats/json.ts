// A JSON array of any size, or pretty-printed records one after another. stream-json tokenises and assembles them.

import { getManyValues, isMany, none } from 'stream-chain/defs.js';
import { Assembler } from 'stream-json/core/assembler.js';
import { jsonParser, type Token } from 'stream-json/core/parser.js';
import { causeOf, InputError } from '../../errors.js';
import { LINE_TOO_LONG, MAX_JSON_DEPTH, MAX_LINE_BYTES, TOO_DEEP } from '../../limits.js';
import { ranges } from '../../runtime/ranges.js';
import type { ByteStream } from '../bytes/byte-stream.js';
import type { ReadPlan } from '../columns/schema.js';
import { type CellRows, localStep, localTasks, SPARSE_STEP } from '../parse/cell-rows.js';
import { isRecord } from '../parse/fields.js';
import type { OpenTable } from '../parse/table.js';
import { recordReader, surveyRecords } from './json-records.js';

const ROWS_AS_LINES = 'a second array follows the first. If each is a row on a line of its own, pass --format jsonl.';

/** Gives a function that puts Python's NaN and Infinity in quotes, in a text that comes in parts. */
function specialsQuoter(): (part: string, last: boolean) => string {
  let [held, inString] = ['', false];
  return (part, last) => {
    const whole = held + part;
    // What may be the start of such a word, or of an escape, waits for the next part.
    held = last ? '' : (/(-?[A-Za-z]{1,8}|-)$/.exec(whole.slice(-9))?.[0] ?? '');
    if (!last) while (whole[whole.length - held.length - 1] === '\\') held = `\\${held}`;
    return whole.slice(0, whole.length - held.length).replace(/\\.|"|NaN|-?Infinity/gs, (token) => {
      if (token === '"') inString = !inString;
      return inString || token === '"' || token[0] === '\\' ? token : `"${token}"`;
    });
  };
}

/** The records in each chunk. They are the top-level values, or the items of those that are arrays. `head` gets the text of the first. */
async function* recordsOf(stream: ByteStream, head: { text: string }): AsyncGenerator<unknown[], undefined> {
  const tokenise = jsonParser({ streamValues: false, jsonStreaming: true, maxDepth: Infinity }) as (
    text: string | typeof none,
  ) => unknown;
  const decoder = new TextDecoder('utf-8', { fatal: true });
  const quoteSpecials = specialsQuoter();
  const assembler = new Assembler();
  const records: unknown[] = [];
  let [count, characters, inArray, scalars] = [0, 0, false, false];

  const take = (token: Token): void => {
    if (assembler.done && !inArray && scalars) throw new RangeError(ROWS_AS_LINES);
    if (assembler.done && token.name === (inArray ? 'endArray' : 'startArray')) {
      inArray = !inArray;
      return;
    }
    // A double would round a long integer, which may be a label.
    const long = token.name === 'numberValue' && /^-?\d{16,}$/.test(token.value);
    assembler.consume(long ? { name: 'stringValue', value: token.value } : token);
    if (assembler.depth + Number(inArray) > MAX_JSON_DEPTH) throw new RangeError(TOO_DEEP);
    if (!assembler.done) return;
    records.push(assembler.current);
    scalars ||= !isRecord(assembler.current);
    [count, characters] = [count + 1, 0];
  };
  const assemble = (chunk?: Uint8Array): unknown[] => {
    try {
      // The tokeniser gives nothing of a text that has an error, so it gets about one record at a time.
      const decoded = quoteSpecials(decoder.decode(chunk, { stream: !!chunk }), !chunk);
      if (count === 0) head.text += decoded;
      for (const text of [...decoded.split(/(?<=[\]}],)/), ...(chunk ? [] : [none])]) {
        const tokens = tokenise(text as string | typeof none);
        if (isMany(tokens)) for (const token of getManyValues(tokens)) take(token as Token);
      }
      characters += chunk?.length ?? 0;
      if (characters > MAX_LINE_BYTES) throw new RangeError(LINE_TOO_LONG);
      return records.splice(0);
    } catch (error) {
      if (error instanceof TypeError) throw new InputError(`${stream.name} is not valid UTF-8. See --encoding.`);
      const detail = causeOf(error).replace(/^Parser (cannot parse input: |has )/, '');
      const cause = error instanceof RangeError ? error.message : `the JSON is truncated or invalid (${detail})`;
      throw new InputError(`${stream.name}, record ${count + 1}: ${cause}`);
    }
  };
  for await (const chunk of stream.chunks(65_536)) yield assemble(chunk);
  yield assemble();
}

export const openTable: OpenTable = async (stream, context) => {
  const { scope, needs } = context;
  const seen = { text: '' };
  const chunks = recordsOf(stream, seen);
  let ended = false;
  /** At least so many records, unless they are very long, the input ends, or rows are to flow. */
  const next = async (wanted: number): Promise<unknown[]> => {
    const records: unknown[] = [];
    const limit = stream.consumed + 2 ** 22;
    while (!ended && (records.length === 0 || (records.length < wanted && !needs.flow && stream.consumed < limit))) {
      const { done = false, value = [] } = await chunks.next();
      records.push(...value);
      ended = done;
    }
    return records;
  };
  let head = await next(100);
  if (head.length === 0) return undefined;
  // Bare values may be one long row, which shows only when a second array follows.
  if (!isRecord(head[0])) head = head.concat(await next(Infinity));
  const refuse = (cause: string): InputError => new InputError(`${stream.name}, record 1: ${cause}`);
  const { fields, columns } = surveyRecords(
    { records: head.slice(0, 100), text: seen.text, alone: ended && head.length === 1 },
    context,
    refuse,
  );
  async function* groups(plan: ReadPlan): AsyncGenerator<CellRows> {
    const read = recordReader({ plan, fields });
    const size = plan.sparse ? SPARSE_STEP : localStep(columns.length);
    for (let records = head; records.length > 0; records = await next(size / 8)) {
      for (const range of ranges(records.length, size)) {
        const some = records.slice(...range);
        yield { rows: some.length, fill: (row, cells) => read(some[row], cells), paused: needs.flow };
      }
    }
  }
  return { columns, unit: 'record', firstLine: 1, tasks: (plan) => localTasks(groups(plan), plan, scope) };
};
