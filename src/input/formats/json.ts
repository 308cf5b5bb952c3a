// A JSON array of any size, or pretty-printed records one after another. stream-json tokenises it, and each record
// becomes one line for the JSON Lines reader, with its numbers spelled as they were.
import { getManyValues, isMany, none } from 'stream-chain/defs.js';
import { jsonParser, type Token } from 'stream-json/core/parser.js';
import { causeOf, InputError } from '../../errors.js';
import { LINE_TOO_LONG, MAX_JSON_DEPTH, MAX_LINE_BYTES, TOO_DEEP } from '../../limits.js';
import type { ByteStream } from '../bytes/byte-stream.js';
import { chunkStream } from '../bytes/readers.js';
import type { OpenTable } from '../parse/table.js';
import { openTable as openLines } from './json-lines.js';

const ROWS_AS_LINES = 'a second array follows the first. If each is a row on a line of its own, pass --format jsonl.';

const escaped = (text: string): string => JSON.stringify(text).slice(1, -1);

/** Turns tokens back into text, one record a line. */
class RecordWriter {
  records = 0;
  private lines = '';
  private line = '';
  private depth = 0;
  /** The depth at which records lie: 1 inside a top-level array. */
  private base = 0;
  private needsComma = false;
  private scalars = false;

  add(token: Token): void {
    switch (token.name) {
      case 'startArray':
      case 'startObject':
        if (this.depth === 0 && this.scalars) throw new RangeError(ROWS_AS_LINES);
        if (this.depth === 0) this.base = token.name === 'startArray' ? 1 : 0;
        if (++this.depth > MAX_JSON_DEPTH) throw new RangeError(TOO_DEEP);
        if (this.depth > this.base) this.begin(token.name === 'startArray' ? '[' : '{');
        break;
      case 'endArray':
      case 'endObject':
        if (--this.depth >= this.base) this.end(token.name === 'endArray' ? ']' : '}');
        break;
      case 'startKey':
      case 'startString':
        this.begin('"');
        break;
      case 'startNumber':
        this.begin('');
        break;
      case 'stringChunk':
        this.line += escaped(token.value);
        break;
      case 'numberChunk':
        this.line += token.value;
        break;
      case 'endKey':
        this.line += '":';
        break;
      case 'endString':
      case 'endNumber':
        this.end(token.name === 'endString' ? '"' : '');
        break;
      default:
        this.begin('');
        this.end('value' in token ? String(token.value) : '');
    }
  }

  take(): string {
    // Reading a character flattens the string, which would otherwise keep every small part alive.
    if (this.line.charAt(0) && this.line.length > MAX_LINE_BYTES) throw new RangeError(LINE_TOO_LONG);
    const { lines } = this;
    this.lines = '';
    return lines;
  }

  private begin(text: string): void {
    this.line += this.needsComma ? `,${text}` : text;
    this.needsComma = false;
  }

  private end(text: string): void {
    this.line += text;
    this.needsComma = this.depth > this.base;
    if (this.needsComma) return;
    this.scalars ||= text !== ']' && text !== '}';
    this.lines += `${this.line}\n`;
    this.line = '';
    this.records++;
  }
}

async function* recordLines(stream: ByteStream): AsyncGenerator<string> {
  const tokenise = jsonParser({ packValues: false, jsonStreaming: true, maxDepth: Infinity }) as (
    text: string | typeof none,
  ) => unknown;
  const decoder = new TextDecoder('utf-8', { fatal: true });
  const writer = new RecordWriter();
  const convert = (chunk?: Uint8Array): string => {
    try {
      // The tokeniser gives nothing of a text that has an error, so it gets about one record at a time.
      for (const text of chunk ? decoder.decode(chunk, { stream: true }).split(/(?<=[\]}],)/) : [none]) {
        const tokens = tokenise(text as string | typeof none);
        if (isMany(tokens)) for (const token of getManyValues(tokens)) writer.add(token as Token);
      }
      return writer.take();
    } catch (error) {
      if (error instanceof TypeError) throw new InputError(`${stream.name} is not valid UTF-8. See --encoding.`);
      const detail = causeOf(error).replace(/^Parser (cannot parse input: |has )/, '');
      const cause = error instanceof RangeError ? error.message : `the JSON is truncated or invalid (${detail})`;
      throw new InputError(`${stream.name}, record ${writer.records + 1}: ${cause}`);
    }
  };
  for await (const chunk of stream.chunks(16_384)) yield convert(chunk);
  yield convert();
}

export const openTable: OpenTable = (stream, context) =>
  openLines(chunkStream(stream.name, recordLines(stream), context.scope), { ...context, unit: 'record' });
