// Exact Euclidean mean distances among rows of many dimensions, where bounds from moments rule out few clusters. A
// screen of the rows themselves bounds every mean closely, so about two clusters a row are measured in f64.
import { type Floats, pointAt } from '../../batch/batch.js';
import type { Grouping, Measure } from '../../kernel/cluster-model.js';
import type { Kernel } from '../../kernel/kernel.js';
import { loadScreen } from '../../kernel/search.js';

export interface WeightedSample extends Grouping {
  d: number;
  points: Floats;
  /** In the order of `chosen`. Each cluster's sum to 1, or to 0. */
  weights: Float64Array;
  /** As in `ClusterModel`. */
  factors: Float64Array;
}

function meanDistance(
  { d, points, chosen, starts, weights }: WeightedSample,
  point: Float64Array,
  cluster: number,
): number {
  let mean = 0;
  for (let i = starts[cluster]; i < starts[cluster + 1]; i++) {
    let squared = 0;
    for (let j = 0, at = chosen[i] * d; j < d; j++, at++) squared += (points[at] - point[j]) * (points[at] - point[j]);
    mean += weights[i] * Math.sqrt(squared);
  }
  return mean;
}

export function screenedMeasurer(sample: WeightedSample, kernel: Kernel): Measure {
  const { d, chosen, factors } = sample;
  const k = factors.length;
  const address = loadScreen({ d, origins: sample.points, chosen, fine: true }, kernel);
  const groups = { address, groups: k, starts: kernel.hold(sample.starts), weights: kernel.hold(sample.weights) };
  return ({ points, labels }) => {
    const rows = labels.length;
    const found = {
      own: kernel.doubles(rows),
      nearest: kernel.doubles(rows).fill(Infinity),
      neighbors: kernel.integers(rows).fill(-1),
    };
    const bounds = kernel.doubles(rows * k);
    kernel.run.boundMeans({ ...groups, points, rows, out: bounds });
    for (let row = 0; row < rows; row++) {
      const point = pointAt(points, row, d);
      const own = pointAt(bounds, row, k);
      found.own[row] = meanDistance(sample, point, labels[row]);
      own[labels[row]] = Infinity;
      for (;;) {
        let [next, least] = [-1, found.nearest[row]];
        for (let c = 0; c < k; c++) if (own[c] < least && factors[c] > 0) [next, least] = [c, own[c]];
        if (next < 0) break;
        own[next] = Infinity;
        const mean = meanDistance(sample, point, next);
        if (mean < found.nearest[row]) [found.nearest[row], found.neighbors[row]] = [mean, next];
      }
    }
    return found;
  };
}
