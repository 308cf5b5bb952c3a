import { bytesPerRow, type DrawnRows, RowStore } from '../../batch/row-store.js';
import { InputError } from '../../errors.js';
import { Threshold } from '../../kernel/layout.js';
import { type Moments, rowsOf, squaredRadius, totalsOf } from '../../stats/moments.js';
import type { Settings } from '../options.js';
import { floorOf, keepAll, poolProbability, type Sampling, type SketchPlan, setThresholds } from './inclusion.js';

/** Under `--noise singletons` every noise row can be a neighbour, so all of them are kept. */
export const keptCluster = ({ noise, noiseLabel }: Settings, labels: readonly string[]): number =>
  noise === 'singletons' ? labels.indexOf(noiseLabel) : -1;

/** The sample of a sketch in the making, held to its limit. */
export class SampleStore extends RowStore {
  /** For each cluster, the least uniform so far. */
  private readonly least: number[] = [];

  constructor(
    d: number,
    private readonly plan: SketchPlan,
  ) {
    super(d, Math.ceil((1.1 * plan.limitBytes) / bytesPerRow(d) + 2 ** 19 / d));
  }

  override get crowded(): boolean {
    return super.crowded || this.bytes > 1.1 * this.plan.limitBytes;
  }

  /** From now on a row is only its label, weight and uniform. */
  dropPoints(): void {
    this.d = 0;
  }

  override append(rows: DrawnRows): void {
    for (let row = 0; row < rows.count; row++) {
      const cluster = rows.labels[row];
      while (this.least.length <= cluster) this.least.push(1);
      this.least[cluster] = Math.min(this.least[cluster], rows.uniforms[row]);
    }
    super.append(rows);
  }

  /** Sets a cluster's thresholds. Where the sample is whole at hand, the floor need keep only it and the least uniform. */
  setThresholds(thresholds: Float64Array, moments: Moments, cluster: number, sampling: Sampling): void {
    const { t, complete } = sampling;
    setThresholds(thresholds, cluster, totalsOf(moments, cluster), sampling);
    if (complete || !this.plan.local || this.plan.settings.sampling === 'reservoir') return;
    const at = Threshold.fields * cluster + Threshold.floor;
    thresholds[at] = Math.min(
      thresholds[at],
      Math.max(t / rowsOf(moments, cluster), (this.least[cluster] ?? 1) + 2 ** -52),
    );
  }

  /** Drops the rows that are over their thresholds, and returns the thresholds. */
  thinTo(moments: Moments, labels: readonly string[], sampling: Sampling): Float64Array {
    const { settings, limitBytes } = this.plan;
    const thresholds = new Float64Array(Threshold.fields * moments.k);
    const whole = keptCluster(settings, labels);
    for (let c = 0; c < moments.k; c++) {
      this.setThresholds(thresholds, moments, c, sampling);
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
      `the sample is over its limit of ${limitBytes / 2 ** 20} MiB.\n${advice} or raise --sample-memory${readsAgain ? '; --exact keeps no sample' : ''}.`,
    );
  }
}
