import { bytesOf } from '../../../runtime/shared.js';
import { levelLengths, type PageHeader } from './pages.js';
/** Parquet's mix of repeated runs and bit-packed groups, read a part at a time. */
export class HybridReader {
  private at = 0;
  /** The values left in the present run. */
  private left = 0;
  /** The run's value, or -1 if it is bit-packed. */
  private value = 0;
  private bit = 0;

  constructor(
    private readonly bytes: Uint8Array,
    private readonly width: number,
  ) {}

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

  /** Gives the value if one run has filled `out`, else -1. */
  read(out: Int32Array, count: number): number {
    let runs = 0;
    const { bytes, width } = this;
    // The room that a page is unpacked in goes on past its end.
    const words = new DataView(bytes.buffer, bytes.byteOffset);
    if (!(width <= 25)) throw new Error('its values are too wide');
    const mask = 2 ** width - 1;
    for (let filled = 0; filled < count; runs++) {
      while (this.left === 0) this.startRun();
      const end = Math.min(count, filled + this.left);
      this.left -= end - filled;
      const { value } = this;
      let { bit } = this;
      if (value >= 0 && end - filled > 64) {
        out.fill(value, filled, end);
        filled = end;
      }
      if (value >= 0) while (filled < end) out[filled++] = value;
      for (; filled < end; bit += width) {
        const at = bit >>> 3;
        out[filled++] = (words.getInt32(at, true) >>> (bit & 7)) & mask;
      }
      if (bit > 8 * bytes.length) throw new Error('a page ends early');
      this.bit = bit;
    }
    return runs === 1 ? this.value : -1;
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
