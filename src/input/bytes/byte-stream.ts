import { copyBytes } from '../../bytes.js';
import type { Scope } from '../../runtime/scope.js';
import { openTemporaryFile, writeExtent } from '../../runtime/spool.js';

/** `read` gives this where the input has paused, if the caller asked to be told. */
export const PAUSED = -1;

/** Reads some bytes into `target` and gives their count: 0 at the end, or PAUSED if `impatient`. */
export type ReadBytes = (target: Uint8Array, impatient: boolean) => Promise<number>;

export interface OpenFile {
  descriptor: number;
  size: number;
}

/** The bytes of one input, with look-ahead. */
export class ByteStream {
  /** Bytes taken from the source so far. */
  consumed = 0;
  /** Whether the source has reached its end; `peek` may still hold bytes. */
  ended = false;
  /** The empty lines that `skipBlankLines` dropped. */
  blankLines = 0;
  private ahead: Uint8Array = new Uint8Array(0);

  constructor(
    readonly name: string,
    private readonly source: ReadBytes,
    /** Set if these are all the bytes of a regular file. */
    readonly file?: OpenFile,
  ) {}

  /**
   * The next `length` bytes, left unread; fewer at the end. If `impatient`, also fewer once the input pauses after a
   * line that the last call had not seen.
   */
  async peek(length: number, impatient = false): Promise<Uint8Array> {
    if (this.ahead.length < length && !this.ended) {
      const seen = this.ahead.length;
      const bytes = new Uint8Array(length);
      bytes.set(this.ahead);
      let filled = seen;
      while (filled < length) {
        const count = await this.pull(bytes.subarray(filled), impatient && bytes.subarray(seen, filled).includes(10));
        if (count <= 0) break;
        filled += count;
      }
      this.ahead = bytes.subarray(0, filled);
    }
    return this.ahead.subarray(0, length);
  }

  /** What `peek` has brought in so far. */
  get peeked(): Uint8Array {
    return this.ahead;
  }

  /** Drops bytes that `peek` has shown. */
  skip(length: number): void {
    this.ahead = this.ahead.subarray(length);
  }

  /** Drops the empty lines at the start, however many, so that what is peeked at next is content. */
  async skipBlankLines(impatient = false): Promise<void> {
    for (;;) {
      const { ahead } = this;
      let skipped = 0;
      for (
        let at = 0;
        at < ahead.length && (ahead[at] === 32 || ahead[at] === 9 || ahead[at] === 10 || ahead[at] === 13);
        at++
      ) {
        // A CR at the very end may have its LF yet to come.
        if (ahead[at] !== 10 && !(ahead[at] === 13 && (ahead[at + 1] ?? 10) !== 10)) continue;
        skipped = at + 1;
        this.blankLines++;
      }
      if (skipped === 0 && ahead.length > 0) return;
      this.skip(skipped);
      if ((impatient && this.ahead.length > 0) || (await this.peek(2 ** 16, impatient)).length === 0) return;
    }
  }

  async read(target: Uint8Array, impatient = false): Promise<number> {
    if (this.ahead.length === 0) return this.pull(target, impatient);
    const count = Math.min(target.length, this.ahead.length);
    copyBytes(this.ahead.subarray(0, count), target);
    this.skip(count);
    return count;
  }

  /** Reads until `target` is full or the input ends, and gives the count. */
  async fill(target: Uint8Array): Promise<number> {
    let filled = 0;
    while (filled < target.length) {
      const count = await this.read(target.subarray(filled));
      if (count === 0) break;
      filled += count;
    }
    return filled;
  }

  /** The next `length` bytes; fewer at the end. */
  async take(length: number): Promise<Uint8Array> {
    const bytes = new Uint8Array(length);
    return bytes.subarray(0, await this.fill(bytes));
  }

  async *chunks(size = 65_536): AsyncGenerator<Uint8Array> {
    for (;;) {
      const chunk = Buffer.allocUnsafe(size);
      const count = await this.read(chunk);
      if (count === 0) return;
      yield chunk.subarray(0, count);
    }
  }

  /** The stream, of which nothing has been read yet, as a file. A pipe or an archive is copied to a temporary one. */
  async seekable(scope: Scope): Promise<OpenFile> {
    if (this.file) return this.file;
    const temporary = openTemporaryFile(scope);
    const buffer = new Uint8Array(2 ** 20);
    let size = 0;
    for (let count = await this.fill(buffer); count > 0; count = await this.fill(buffer)) {
      writeExtent({ ...temporary, offset: size }, buffer.subarray(0, count));
      size += count;
    }
    return { descriptor: temporary.descriptor, size };
  }

  private async pull(target: Uint8Array, impatient: boolean): Promise<number> {
    const count = this.ended ? 0 : await this.source(target, impatient);
    if (count === 0) this.ended = true;
    if (count > 0) this.consumed += count;
    return count;
  }
}
