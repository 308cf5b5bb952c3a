// Warnings that need the whole input, and not only its first rows. Some thousands of values of each batch are enough.
import { type Floats, viewStored } from '../../batch/batch.js';
import type { BatchAddress } from '../../batch/handle.js';
import { sum } from '../../kernel/matrix.js';
import { describeColumn } from './find.js';
import type { Needs, Schema } from './schema.js';

const VALUES_PER_BATCH = 2048;

export class ColumnSpreads {
  private origins: Float64Array | undefined;
  private readonly sums: Float64Array;
  private readonly squares: Float64Array;
  private weight = 0;
  private rows = 0;
  /** Whether a first coordinate was beyond π/2, or another beyond 2π. */
  private pastRadians = false;

  constructor(private readonly d: number) {
    [this.sums, this.squares] = [new Float64Array(d), new Float64Array(d)];
  }

  add({ layout, spans = [] }: BatchAddress): void {
    const { d } = this;
    // Odd, so that rows which alternate are all seen.
    const stride = Math.floor((layout.rows * d) / Math.max(VALUES_PER_BATCH, (this.rows < 100 ? 16 : 2) * d)) | 1;
    let skip = 0;
    for (const span of spans) {
      const { points } = viewStored(span.bytes, span.layout);
      let row = span.from + skip;
      for (; row < span.to; row += stride) this.addRow(points, row * d, stride);
      skip = row - span.to;
    }
  }

  private addRow(points: Floats, from: number, weight: number): void {
    const { d, sums, squares } = this;
    this.origins ??= Float64Array.from(points.subarray(from, from + d));
    for (let j = 0; j < d; j++) {
      const gap = points[from + j] - this.origins[j];
      sums[j] += weight * gap;
      squares[j] += weight * gap * gap;
      if (Math.abs(points[from + j]) > (j === 0 ? Math.PI / 2 : 2 * Math.PI) + 1e-6) this.pastRadians = true;
    }
    this.weight += weight;
    this.rows++;
  }

  warning({ names, named, roles }: Schema, needs: Needs): string | undefined {
    if (needs.rule === 'latitude') {
      return this.pastRadians
        ? undefined
        : 'the coordinates are small enough to be radians, but are read as degrees. Convert radians first';
    }
    const variances = this.squares.map((squared, j) => squared - this.sums[j] ** 2 / this.weight);
    const largest = variances.reduce((best, variance, j) => (variance > variances[best] ? j : best), 0);
    const share = variances[largest] / sum(variances);
    // Two well separated clusters on one axis easily reach 95% of two columns' variance.
    if (this.d < 2 || this.rows < 10 || !(share >= (this.d === 2 ? 0.99 : 0.95))) return undefined;
    const column = roles.indexOf(largest);
    const what = `${describeColumn(named ? names[column] : undefined, column)} carries ${Math.min(99.9, Math.floor(1000 * share) / 10)}% of the variance`;
    return `${what}. If it is an id, a date or a code, leave it out with --ignore${needs.rescales ? '' : '; if its unit is just larger, see silh-stream scale'}`;
  }
}
