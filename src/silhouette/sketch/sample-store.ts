import type { Floats } from '../../batch/batch.js';
import { bytesPerRow, type DrawnRows, RowStore } from '../../batch/row-store.js';
import { InputError } from '../../errors.js';
import { Threshold } from '../../kernel/layout.js';
import { MAX_LABELS } from '../../limits.js';
import { sharedDoubles } from '../../runtime/shared.js';
import { type Moments, rowsOf, type Sizes, squaredRadius } from '../../stats/moments.js';
import type { Settings } from '../options.js';
import { floorOf, keepAll, poolProbability, type Sampling, type SketchPlan, setThresholds } from './inclusion.js';

/** Under `--noise singletons` every noise row can be a neighbour, so all of them are kept. */
export const keptCluster = ({ noise, noiseLabel }: Settings, labels: readonly string[]): number =>
  noise === 'singletons' ? labels.indexOf(noiseLabel) : -1;

/** Gives a function that sets a cluster's thresholds. See `SampleStore` for `least`. */
export function thresholdSetter({ local, settings }: SketchPlan, sampling: Sampling, least: Float64Array) {
  // Where the sample is whole at hand, the floor need keep only it and the least uniform.
  const tightens = local && !sampling.complete && settings.sampling !== 'reservoir';
  return (thresholds: Float64Array, sizes: Sizes, cluster: number): void => {
    setThresholds(thresholds, cluster, sizes, sampling);
    if (!tightens) return;
    const at = Threshold.fields * cluster + Threshold.floor;
    const enough = Math.max(sampling.t / rowsOf(sizes, cluster), (least[cluster] || 1) + 2 ** -52);
    thresholds[at] = Math.min(thresholds[at], enough);
  };
}

/** Room for what the tasks that are under way add to a sample that is already over its limit. */
const LATE_BYTES = 2 ** 25;

/** The sample of a sketch in the making, held to its limit. */
export class SampleStore extends RowStore<Floats> {
  /** For each cluster, the least uniform so far, or 0 if there is none. */
  readonly least = sharedDoubles(MAX_LABELS);

  constructor(
    d: number,
    private readonly plan: SketchPlan,
  ) {
    super(d, Math.ceil((1.1 * plan.limitBytes + LATE_BYTES) / bytesPerRow(d)));
  }

  override get crowded(): boolean {
    return super.crowded || this.bytes > 1.1 * this.plan.limitBytes;
  }

  /** From now on a row is only its label, weight and uniform. */
  dropPoints(): void {
    this.d = 0;
  }

  override append(rows: DrawnRows<Floats>): void {
    for (let row = 0; row < rows.count; row++) {
      const cluster = rows.labels[row];
      this.least[cluster] = Math.min(this.least[cluster] || 1, rows.uniforms[row]);
    }
    super.append(rows);
  }

  /** Drops the rows that are over their thresholds, and returns the thresholds. */
  thinTo(moments: Moments, labels: readonly string[], sampling: Sampling): Float64Array {
    const { settings, limitBytes } = this.plan;
    const thresholds = new Float64Array(Threshold.fields * moments.k);
    const whole = keptCluster(settings, labels);
    const set = thresholdSetter(this.plan, sampling, this.least);
    for (let c = 0; c < moments.k; c++) {
      set(thresholds, moments, c);
      if (c === whole) keepAll(thresholds, c);
    }
    this.thin((row) => {
      const cluster = this.labels[row];
      const uniform = this.uniforms[row];
      const weight = this.weights[row];
      const batchRadius = this.auxiliaries[row];
      if (
        uniform < floorOf(thresholds, cluster) ||
        uniform < poolProbability(thresholds, cluster, weight, 0, batchRadius)
      )
        return true;
      return (
        sampling.pool > 0 &&
        uniform <
          poolProbability(thresholds, cluster, weight, squaredRadius(moments, cluster, this.points, row), batchRadius)
      );
    });
    if (this.bytes <= limitBytes) return thresholds;
    const readsAgain = this.plan.keptBytes !== undefined && !this.entries && whole < 0 && sampling.pool > 0;
    const advice = sampling.complete
      ? '--exact holds all sparse rows. Leave it out'
      : `Lower --t${whole >= 0 ? ', use --noise drop' : ''}`;
    throw new InputError(
      `the sample is over its limit of ${limitBytes / 2 ** 20} MiB.\n${advice}, or raise --sample-memory${readsAgain ? '; --exact keeps no sample' : ''}.`,
    );
  }
}
