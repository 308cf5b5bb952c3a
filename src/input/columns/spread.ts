// Warnings that need the whole input, and not only its first rows. Some rows of each batch are enough.
import type { Floats } from '../../batch/batch.js';
import { type BatchAddress, pointsOf } from '../../batch/handle.js';
import { sum } from '../../kernel/matrix.js';
import { describeColumn } from './find.js';
import type { Needs, Schema } from './schema.js';

const VALUES_PER_BATCH = 2048;
/** Once so many rows have been seen, a batch adds no more than `LATE_ROWS`. */
const MANY_ROWS = 4096;
const LATE_ROWS = 32;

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
    const ample = Math.max(VALUES_PER_BATCH / d, this.rows < 100 ? 16 : 2);
    const wanted = this.rows < MANY_ROWS ? ample : Math.min(ample, LATE_ROWS);
    // Odd, so that rows which alternate are all seen.
    const stride = Math.floor(layout.rows / wanted) | 1;
    let skip = 0;
    for (const span of spans) {
      let row = span.from + skip;
      for (; row < span.to; row += stride) this.addRow(pointsOf(span, row, row + 1), stride);
      skip = row - span.to;
    }
  }

  private addRow(point: Floats, weight: number): void {
    const { d, sums, squares } = this;
    this.origins ??= Float64Array.from(point);
    for (let j = 0; j < d; j++) {
      const gap = point[j] - this.origins[j];
      sums[j] += weight * gap;
      squares[j] += weight * gap * gap;
      if (Math.abs(point[j]) > (j === 0 ? Math.PI / 2 : 2 * Math.PI) + 1e-6) this.pastRadians = true;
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
    const scaling = needs.otherMetrics?.includes('seuclidean')
      ? '; to give all columns one variance, pass --metric seuclidean'
      : '';
    return `${what}. If it is an id, a date or a code, leave it out with --ignore${needs.rescales ? '' : '; if its unit is just larger, see silh-stream scale'}${scaling}`;
  }
}
