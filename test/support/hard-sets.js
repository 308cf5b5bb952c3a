// Kinds of data that defeat the shortcuts of an estimate. Each takes its sizes, and gives { points, labels }.
import { randomness, times } from './data.js';

/** Gives a function that draws a number below k, with a chance that falls as (number + 1)^−exponent. */
export function powerLaw(k, exponent, { uniform }) {
  let total = 0;
  const bounds = times(k, (i) => {
    total += (i + 1) ** -exponent;
    return total;
  });
  return () => {
    const target = total * uniform();
    let [low, high] = [0, k - 1];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (bounds[middle] < target) low = middle + 1;
      else high = middle;
    }
    return low;
  };
}

/** `place` makes a point from its cluster's centre, which is standard normal. `skew` is the exponent of the sizes. */
function around({ n, k, d, skew, seed = 1 }, place) {
  const random = randomness(seed);
  const centres = times(k, () => times(d, random.normal));
  const labels = times(n, powerLaw(k, skew, random));
  return { points: labels.map((label) => place(centres[label], random)), labels };
}

/** Half of the rows copy their cluster's original. The others differ from it by 1e-5 to 0.1 in each coordinate. */
const nearDuplicates = (sizes) =>
  around({ skew: 0.8, ...sizes }, (centre, { uniform, normal }) => {
    const change = uniform() < 0.5 ? 0 : 10 ** (-1 - 4 * uniform());
    return centre.map((value) => 0.4 * value + change * normal());
  });

/** Clusters of directions, whose rows have log-normal lengths. */
const variedLengths = (sizes) =>
  around({ skew: 0.4, ...sizes }, (centre, { normal }) => {
    const length = Math.exp(0.9 * normal());
    return centre.map((value, j) => (length * (0.7 * value + normal())) / Math.sqrt(j + 1));
  });

const unequalSizes = (sizes) =>
  around({ skew: 1.3, ...sizes }, (centre, { normal }) =>
    centre.map((value, j) => 0.35 * value + (2 * normal()) / (j + 1) ** 0.7),
  );

/** Random labels on three dimensions that lie askew inside many. */
function flatOverlap(sizes) {
  const { d } = sizes;
  const { normal: draw } = randomness('axes');
  const axes = times(d, () => times(3, draw));
  return around({ skew: 0, ...sizes }, (_, { normal }) => {
    const [x, y, z] = times(3, normal);
    return axes.map(([a, b, c]) => (a * x + b * y + c * z + 0.05 * normal()) / Math.sqrt(d));
  });
}

/** Nine rows in ten are in one wide cluster with skewed columns. The small ones lie within it. */
function giant({ n, k, d, seed = 1 }) {
  const { uniform, normal, integer } = randomness(seed);
  const centres = times(k, () => times(d, normal));
  const labels = times(n, () => (uniform() < 0.9 ? 0 : 1 + integer(k - 1)));
  const pointOf = (label) =>
    centres[label].map(
      (value, j) => (label === 0 ? Math.exp(0.6 * normal()) : 1 + 0.6 * value + 0.3 * normal()) / Math.sqrt(j + 1),
    );
  return { points: labels.map(pointOf), labels };
}

/** Two clusters in one column, beside a year that four rows lack. */
function withYear({ n, seed = 1 }) {
  const { normal, integer } = randomness(seed);
  const labels = times(n, (row) => row % 2);
  return { points: labels.map((label, row) => [row < 4 ? 0 : 2000 + integer(3), 6 * label + normal(), 1]), labels };
}

/** Unix times: two clusters 100 seconds apart, and a third ten days later. */
function withTime({ n, seed = 1 }) {
  const { normal } = randomness(seed);
  const labels = times(n, (row) => row % 3);
  return { points: labels.map((label) => [Math.round(1.7e9 + [0, 100, 864_000][label] + 20 * normal()), 1]), labels };
}

/** Counts of d words in documents of log-normal lengths. A point is an object that has only the words that occur. */
function wordCounts({ n, k, d, seed = 1 }) {
  const random = randomness(seed);
  const word = powerLaw(d, 1, random);
  const labels = times(n, powerLaw(k, 0.7, random));
  const points = labels.map((label) => {
    const counts = {};
    for (let left = 40 * Math.exp(0.9 * random.normal()); left > 0; left--) {
      const j = random.uniform() < 0.5 ? word() : (word() + 37 * (label + 1)) % d;
      counts[j] = (counts[j] ?? 0) + 1;
    }
    return counts;
  });
  return { points, labels };
}

/** With the sizes at which each has failed. Those marked `sparse` are hard as sparse rows. */
export const HARD_KINDS = {
  'near duplicates': { make: nearDuplicates, n: 13_000, k: 600, d: 100 },
  'varied lengths': { make: variedLengths, n: 14_000, k: 340, d: 100 },
  'unequal sizes': { make: unequalSizes, n: 30_000, k: 1000, d: 64 },
  'flat overlap': { make: flatOverlap, n: 20_000, k: 300, d: 128 },
  'one giant cluster': { make: giant, n: 30_000, k: 60, d: 40 },
  'a year': { make: withYear, n: 20_000, d: 3, sparse: true },
  'Unix times': { make: withTime, n: 20_000, d: 2, sparse: true },
  'word counts': { make: wordCounts, n: 20_000, k: 40, d: 4000, sparse: true },
};

export const densified = ({ points, labels }, d) => ({
  points: points.map((point) => times(d, (j) => point[j] ?? 0)),
  labels,
});
