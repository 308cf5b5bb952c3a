// Plain twins of scib-metrics' LISI and of its regression on the principal components.
import { centroid, DISTANCES, groups, sum } from './brute-force.js';

const NEIGHBORS = 90;

/** Bisects on the logarithm of β, since the entropy of the weights exp(−β·distance) falls as β grows. */
function weightsAt(distances, perplexity) {
  let [low, high, weights] = [-60, 60];
  while (high - low > 1e-8) {
    const middle = (low + high) / 2;
    const raw = distances.map((distance) => Math.exp(-Math.exp(middle) * (distance - distances[0])));
    const total = sum(raw);
    weights = raw.map((weight) => weight / total);
    const entropy = -sum(weights.map((weight) => weight && weight * Math.log(weight)));
    if (entropy > Math.log(perplexity)) low = middle;
    else high = middle;
  }
  return weights;
}

/** The median inverse Simpson's index, from 0 for one label to 1 for all. Rows whose label is null are left out. */
export function scaledLisi(points, labels) {
  const known = [...labels.keys()].filter((row) => labels[row] !== null);
  const names = [...new Set(known.map((row) => labels[row]))];
  const count = Math.min(NEIGHBORS, known.length);
  const indices = known.map((row) => {
    // The row itself is one of the neighbours, but has no weight.
    const nearest = known
      .filter((other) => other !== row)
      .map((other) => ({ label: labels[other], distance: DISTANCES.euclidean(points[row], points[other]) }))
      .sort((a, b) => a.distance - b.distance)
      .slice(0, count - 1);
    const weights = weightsAt(
      nearest.map(({ distance }) => distance),
      Math.floor(count / 3),
    );
    return 1 / sum(names.map((name) => sum(weights.filter((_, i) => nearest[i].label === name)) ** 2));
  });
  const sorted = indices.toSorted((a, b) => a - b);
  const median = (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
  return (median - 1) / (names.length - 1);
}

/** The share of the variance that lies between the batches. Rows whose batch is null are left out. */
export function batchShare(points, batches) {
  const isKnown = (_, row) => batches[row] !== null;
  const known = { points: points.filter(isKnown), labels: batches.filter(isKnown) };
  const middle = centroid(known.points);
  const between = groups(known).map((batch) => batch.length * DISTANCES.sqeuclidean(centroid(batch), middle));
  return sum(between) / sum(known.points.map((point) => DISTANCES.sqeuclidean(point, middle)));
}
