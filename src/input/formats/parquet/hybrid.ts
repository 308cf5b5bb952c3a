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
  ) {
    if (!(width <= 25)) throw new Error('its values are too wide');
  }

  /** Gives the value if one run has filled `out`, else -1. */
  read(out: Int32Array, count: number): number {
    let runs = 0;
    const { bytes, width } = this;
    // The room that a page is unpacked in goes on past its end.
    const words = new DataView(bytes.buffer, bytes.byteOffset);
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
