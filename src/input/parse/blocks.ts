import { bytesOf, copyBytes } from '../../bytes.js';
import { MAX_LINE_BYTES, RECORD_TOO_LONG } from '../../limits.js';
import type { Job } from '../../runtime/job.js';
import { from, Link, parallel } from '../../runtime/link.js';
import type { Scope } from '../../runtime/scope.js';
import { BufferPool } from '../../runtime/shared.js';
import { counted, grouped } from '../../text.js';
import { type ByteStream, PAUSED } from '../bytes/byte-stream.js';
import type { Piece } from './piece.js';
import type { OpenContext, ParseTask } from './table.js';

const BLOCK_BYTES = 2 * 2 ** 20;
const LF = 10;
const CR = 13;

/** Whole lines, each with its line break, and a buffer for their rows. */
export interface Block {
  bytes: Uint8Array;
  buffer: SharedArrayBuffer;
  /** There are no more lines than this, if it is given. */
  lines?: number;
}

/** Gives the length of the whole records at the start of `bytes`. */
export type Cut = (bytes: Buffer) => number;

/** A CR at the very end does not count, since an LF may follow it. */
export const cutAtLine: Cut = (bytes) => bytes.lastIndexOf(LF) + 1 || bytes.subarray(0, -1).lastIndexOf(CR) + 1;

interface Lines {
  /** Undefined for a record that is too long. */
  bytes?: Uint8Array;
  paused: boolean;
}

/** Each block lies in a buffer from `pool`, which the caller gives back. */
export async function* lineBlocks(stream: ByteStream, cut: Cut, pool: BufferPool, flow = false): AsyncGenerator<Lines> {
  let bytes = new Uint8Array(pool.take(BLOCK_BYTES + 1));
  let filled = 0;
  let paused = false;
  for (let size = BLOCK_BYTES; ; ) {
    let count = 1;
    while (count > 0 && filled < size) {
      // Input that trickles in counts as paused too, or a block could take hours to fill.
      const before = flow ? performance.now() : 0;
      count = await stream.read(bytes.subarray(filled, size), flow && !paused);
      if (count > 0) filled += count;
      paused = flow && (count === PAUSED || (count > 0 && performance.now() - before > 20));
      if (paused) break;
    }
    if (count === 0) {
      if (filled > 0 && bytes[filled - 1] !== LF) bytes[filled++] = LF;
      if (filled > 0) yield { bytes: bytes.subarray(0, filled), paused: false };
      else pool.give(bytes.buffer);
      return;
    }
    const length = cut(bytesOf(bytes.subarray(0, filled)));
    const rest = bytes.subarray(length, filled);
    if (rest.length > MAX_LINE_BYTES && length === 0) {
      yield { paused: false };
      return;
    }
    size = Math.max(BLOCK_BYTES, Math.min(4 * rest.length, MAX_LINE_BYTES + 1));
    const next = new Uint8Array(pool.take(size + 1));
    copyBytes(rest, next);
    if (length > 0 || paused) yield { bytes: bytes.subarray(0, length), paused };
    bytes = next;
    filled = rest.length;
  }
}

/** A piece that has no rows, only the reason why reading ends here. */
export function failedPiece(cause: string): Piece {
  const layout = { rows: 0, dimensions: 0, weighted: false, numbered: false, withText: false, textBytes: 0 };
  const nothing = { labelNames: [], labelLines: [], records: 0, lines: 0, notices: [] };
  return { bytes: new Uint8Array(0), layout, ...nothing, problem: { line: 0, cause, fatal: true } };
}

function* groupsOfLines(bytes: Uint8Array, mostLines: number): Generator<Uint8Array> {
  let start = 0;
  do {
    let end = mostLines === Number.POSITIVE_INFINITY ? bytes.length : start;
    for (let line = 0; line < mostLines && end < bytes.length; line++)
      end = bytesOf(bytes).indexOf(LF, end) + 1 || bytes.length;
    yield bytes.subarray(start, end);
    start = end;
  } while (start < bytes.length);
}

interface LineFormat<Context> {
  job: Job<Context, Block, Piece>;
  context: Context;
  cut?: Cut;
  /** For sparse formats, whose short lines make long rows: the number of columns. */
  sparseWidth?: number;
}

/** Cuts a stream into blocks of whole lines, and makes a task of each. */
export async function* lineTasks<Context>(
  stream: ByteStream,
  { scope, needs, shared }: OpenContext,
  { job, context, cut = cutAtLine, sparseWidth }: LineFormat<Context>,
): AsyncGenerator<ParseTask> {
  const parse = scope.bind(job, context);
  const pool = shared.blocks;
  const mostLines = sparseWidth ? Math.ceil(2 ** 19 / sparseWidth) : Number.POSITIVE_INFINITY;
  for await (const { bytes, paused } of lineBlocks(stream, cut, pool, needs.flow)) {
    if (!bytes) {
      yield async () => failedPiece(RECORD_TOO_LONG);
      return;
    }
    if (stream.consumed >= BLOCK_BYTES) scope.startThreads();
    const groups = [...groupsOfLines(bytes, mostLines)];
    let unparsed = groups.length;
    for (const group of groups) {
      yield async (buffer) => {
        const piece = await parse({ bytes: group, buffer, lines: sparseWidth && mostLines });
        if (--unparsed === 0) pool.give(bytes.buffer);
        return { ...piece, paused };
      };
    }
  }
}

/** The same tasks, and a last one that fails unless they have found the number of records that a header promised. */
export async function* promisedTasks(
  tasks: AsyncIterable<ParseTask>,
  promised: number,
  noun: string,
): AsyncGenerator<ParseTask> {
  let found = Promise.resolve(0);
  for await (const task of tasks) {
    let count: (records: number) => void;
    const own = new Promise<number>((resolve) => {
      count = resolve;
    });
    found = found.then(async (before) => before + (await own));
    yield async (buffer) => {
      const piece = await task(buffer);
      count(piece.records);
      return piece;
    };
  }
  yield async () => {
    const total = await found;
    const piece = failedPiece(`the file has ${counted(total, noun)}, but its header promises ${grouped(promised)}`);
    return total === promised ? { ...piece, problem: undefined } : piece;
  };
}

/** For a format that parses as a step of its own work. Each piece lasts until the next is asked for. */
export async function* parsedPieces(
  tasks: AsyncIterable<ParseTask>,
  scope: Scope,
  through: Link<{ piece: Piece }, { piece: Piece }> = new Link([]),
): AsyncGenerator<Piece> {
  const buffers = new BufferPool();
  const parse = parallel(
    (task: ParseTask) => task(buffers.take(0)),
    scope.window,
    (piece) => ({ piece }),
  );
  for await (const { piece } of scope.iterate(from(tasks).pipe(parse).pipe(through))) {
    yield piece;
    if (piece.records > 0) buffers.give(piece.bytes.buffer);
  }
}
