import type { Floats } from '../../../batch/batch.js';
import { bytesOf } from '../../../bytes.js';
import { levelLengths, type PageHeader } from './pages.js';

/** Parquet's mix of repeated runs and bit-packed groups, read a part at a time. */
export class HybridReader {
  private at = 0;
  /** The values left in the present run. */
  private left = 0;
  /** The run's value, or -1 if it is bit-packed. */
  private value = 0;
  private bit = 0;
  private readonly words: DataView;

  constructor(
    private readonly bytes: Uint8Array,
    private readonly width: number,
  ) {
    // The room that a page is unpacked in goes on past its end.
    this.words = new DataView(bytes.buffer, bytes.byteOffset);
  }

  /**
   * hyparquet would write out a run of any length, and read on past the last. Levels must cover all `count` values;
   * indices stand only for those that are not null. A packed run may be padded.
   */
  checkRuns(count: number, coversAll: boolean): void {
    const hasMore = (): boolean => coversAll || this.at + Math.ceil(this.width / 8) < this.bytes.length;
    for (let seen = 0; seen < count && hasMore(); seen += this.left) {
      this.startRun();
      if (this.left > count + 1024) throw new Error('a run is longer than its page');
    }
  }

  /** Writes how far it has read, as four numbers from `first`. */
  save(place: Float64Array, first: number): void {
    place[first] = this.at;
    place[first + 1] = this.left;
    place[first + 2] = this.value;
    place[first + 3] = this.bit;
  }

  /** Goes on from where a reader of the same bytes has saved its place. */
  resume(place: Float64Array, first: number): void {
    this.at = place[first] | 0;
    this.left = place[first + 1];
    this.value = place[first + 2] | 0;
    this.bit = place[first + 3];
  }

  /** The next value, which stays the next. */
  peek(): number {
    while (this.left === 0) this.startRun();
    if (this.value >= 0) return this.value;
    this.checkPacked(1);
    return this.packedAt(this.bit);
  }

  /** Passes over the levels ahead while they equal `level`, but at most `most`. Gives their number. */
  skipWhile(level: number, most: number): number {
    let skipped = 0;
    while (skipped < most && this.peek() === level) {
      const count = Math.min(this.left, most - skipped, this.value < 0 ? this.packedRun() : most);
      if (this.value < 0) this.checkPacked(count);
      this.left -= count;
      this.bit += count * this.width;
      skipped += count;
    }
    return skipped;
  }

  /** Fills `out` with the entries of the dictionary that the next values name. */
  lookUp(dictionary: Floats, out: Floats): void {
    for (let filled = 0; filled < out.length; ) {
      while (this.left === 0) this.startRun();
      const end = Math.min(out.length, filled + this.left);
      const { value, width } = this;
      if (value < 0) this.checkPacked(end - filled);
      this.left -= end - filled;
      let { bit } = this;
      for (; filled < end; bit += width) {
        const index = value < 0 ? this.packedAt(bit) : value;
        if (index >= dictionary.length) throw new Error('a value is not in its dictionary');
        out[filled++] = dictionary[index];
      }
      this.bit = bit;
    }
  }

  /** How many packed values, as far as one word shows, equal the first. A word equals itself moved by one value that far. */
  private packedRun(): number {
    const word = this.words.getInt32(this.bit >>> 3, true) >>> (this.bit & 7);
    const changes = (word ^ (word >>> this.width)) | (1 << (25 - this.width));
    return 1 + (((31 - Math.clz32(changes & -changes)) / this.width) | 0);
  }

  private checkPacked(count: number): void {
    if (this.width > 25) throw new Error('its values are too wide');
    if (this.bit + count * this.width > 8 * this.bytes.length) throw new Error('a page ends early');
  }

  private packedAt(bit: number): number {
    return (this.words.getInt32(bit >>> 3, true) >>> (bit & 7)) & ((1 << this.width) - 1);
  }

  private nextByte(): number {
    if (this.at >= this.bytes.length) throw new Error('a page ends early');
    return this.bytes[this.at++];
  }

  private startRun(): void {
    let header = 0;
    for (let shift = 0, byte = 128; byte >= 128; shift += 7) {
      byte = this.nextByte();
      header |= (byte & 127) << shift;
    }
    const count = header >>> 1;
    if (header & 1) {
      [this.left, this.value, this.bit] = [8 * count, -1, 8 * this.at];
      this.at += count * this.width;
      return;
    }
    let value = 0;
    for (let shift = 0; shift < this.width; shift += 8) value |= this.nextByte() << shift;
    if (value < 0) throw new Error('a run has a value that is too wide');
    this.left = count;
    this.value = value;
  }
}

/** The parts of an unpacked data page. `highest` has the highest repetition and definition levels. */
export function splitPage(header: PageHeader, page: Uint8Array, highest: [number, number]) {
  let data = page;
  const lengths = levelLengths(header);
  const [repetitions, definitions] = highest.map((level, kind) => {
    const start = lengths.length > 0 || level === 0 ? 0 : 4;
    const end = start + (start > 0 ? bytesOf(data).readUInt32LE() : (lengths[kind] ?? 0));
    const levels = data.subarray(start, end);
    data = data.subarray(end);
    return level > 0 ? new HybridReader(levels, 32 - Math.clz32(level)) : undefined;
  });
  const encoding = (header.data_page_header_v2 ?? header.data_page_header)?.encoding;
  const indices = encoding?.endsWith('_DICTIONARY') ? new HybridReader(data.subarray(1), data[0] ?? 0) : undefined;
  return { repetitions, definitions, indices, data, encoding };
}
