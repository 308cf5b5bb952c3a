// The rows of a sparse sketch that stand for each cluster, and their weights.
import { groupByLabel } from '../../kernel/cluster-model.js';
import type { Kernel } from '../../kernel/kernel.js';
import { gatherRows, Matrix, sum } from '../../kernel/matrix.js';
import { sharedDoubles } from '../../runtime/shared.js';
import { Calibration, designVariances } from '../prepare/calibration.js';
import type { KeptRow } from './rows.js';
import { REPLICATES, type SparseCluster, type SparseSketch } from './sketch.js';

/** Sample r takes the rows whose uniform lies in the r-th stretch of length p, counted around the circle. */
const isInReplicate = (uniform: number, probability: number, replicate: number): boolean =>
  probability >= 1 || (((uniform - replicate * probability) % 1) + 1) % 1 < probability;

/** Each row stands for itself, and shares the weight of those that were not drawn; then the means of ‖x‖ and ‖x‖² are calibrated. */
function clusterWeights(
  rows: KeptRow[],
  probabilities: number[],
  { weight, squares, lengths }: SparseCluster,
  kernel: Kernel,
): Float64Array {
  const own = Float64Array.from(rows, (row, i) => (probabilities[i] > 0 ? row.weight : 0));
  const others = own.map((each, i) => each && each * (1 / Math.min(1, probabilities[i]) - 1));
  const rescale = Math.max(0, weight - sum(own)) / (sum(others) || Infinity);
  const total = sum(own) + rescale * sum(others) || 1;
  const weights = own.map((each, i) => (each + rescale * others[i]) / total);
  const drawn = Int32Array.from(own.keys()).filter((i) => own[i] > 0);
  const [some, itsOwn] = [weights, own].map((values) => gatherRows(values, 1, drawn, new Float64Array(drawn.length)));
  kernel.scoped(() => {
    const squaredNorms = Float64Array.from(drawn, (i) => rows[i].squared);
    const [points, sizes] = [new Matrix(kernel, drawn.length, 1), squaredNorms.map(Math.sqrt)];
    points.values.set(squaredNorms);
    const features = { points, squaredNorms: squaredNorms.map((squared) => squared ** 2), sizes };
    new Calibration(features, designVariances(some, itsOwn, weight)).adjust(
      some,
      Float64Array.of(squares / weight),
      lengths / weight,
    );
  });
  for (const [i, row] of drawn.entries()) weights[row] = some[i];
  return weights;
}

export class SparsePool {
  /** In the order of their labels. */
  readonly rows: KeptRow[];
  private readonly probabilities: number[];

  constructor(
    private readonly sketch: SparseSketch,
    private readonly noise: number,
  ) {
    const singletons = sketch.settings.noise === 'singletons';
    const chance = (row: KeptRow): number =>
      row.label === noise ? Number(singletons && row.weight > 0) : sketch.hasNodes ? sketch.probability(row) : 0;
    this.rows = sketch.rows
      .filter((row) => row.uniform < REPLICATES * chance(row))
      .sort((a, b) => a.label - b.label || a.uniform - b.uniform);
    this.probabilities = this.rows.map(chance);
  }

  /** Whether every row of every cluster is a node. */
  get isWhole(): boolean {
    const { complete, clusters, settings } = this.sketch;
    return complete || clusters.every(({ rows }, c) => c === this.noise || rows <= settings.t);
  }

  /** The weights of `rows` in one of the samples, or in the whole pool. */
  weights(replicate: number | undefined, kernel: Kernel): Float64Array {
    const { rows, sketch } = this;
    const chances = this.probabilities.map((p, i) =>
      replicate === undefined ? REPLICATES * p : isInReplicate(rows[i].uniform, p, replicate) ? p : 0,
    );
    const { starts } = groupByLabel(
      Int32Array.from(rows, ({ label }) => label),
      sketch.clusters.length,
    );
    const weights = sharedDoubles(rows.length);
    for (const [c, cluster] of sketch.clusters.entries())
      weights.set(
        clusterWeights(rows.slice(starts[c], starts[c + 1]), chances.slice(starts[c], starts[c + 1]), cluster, kernel),
        starts[c],
      );
    return weights;
  }
}
