// Data that is hard for a sampling estimator. Clusters are far larger than the pool, so nothing is scored exactly.
import { blobs, mapPoints, randomness, sortedRows, studentTails } from '../../test/support/data.js';

const n = 60_000;
const plain = () => blobs({ n, d: 5, k: 5, spread: 1.5, seed: 11 });
const far = (isFar) => mapPoints(plain(), (value, row) => (isFar(row) ? value * 10_000 : value));

function duplicates() {
  const distinct = blobs({ n: 60, d: 3, k: 4, spread: 2, seed: 12 });
  const { uniform } = randomness(13);
  const rows = Array.from({ length: n }, () => Math.floor(60 * uniform() ** 2));
  return { points: rows.map((row) => distinct.points[row]), labels: rows.map((row) => distinct.labels[row]) };
}

export const HARD_SETS = {
  'blobs, 2-d': () => blobs({ n, d: 2, k: 10, seed: 1 }),
  'blobs, 50-d': () => blobs({ n: 40_000, d: 50, k: 5, spread: 1, seed: 2 }),
  'blobs, 128-d': () => blobs({ n: 20_000, d: 128, k: 4, spread: 0.5, seed: 3 }),
  'overlapping, 10-d': () => blobs({ n, d: 10, k: 8, spread: 0.2, seed: 4 }),
  'Student t₃ tails': () => blobs({ n, d: 5, k: 4, spread: 2, seed: 5, stretch: studentTails(3) }),
  'Cauchy tails': () => blobs({ n, d: 3, k: 3, spread: 8, seed: 6, stretch: studentTails(1) }),
  'log-normal': () => mapPoints(blobs({ n, d: 6, k: 4, spread: 1, seed: 7 }), (value) => Math.exp(1.5 * value)),
  'far points first': () => far((row) => row < 5),
  'far points last': () => far((row) => row >= n - 5),
  sorted: () => sortedRows(blobs({ n: 100_000, d: 3, k: 3, spread: 2, seed: 8 })),
  '12 beside 123,456': () => blobs({ n: 123_468, d: 2, k: 2, seed: 9, pick: (row) => Number(row % 10_289 === 7) }),
  duplicates,
  'near 1e9': () => mapPoints(plain(), (value) => value + 1e9),
  'scaled by 1e30': () => mapPoints(plain(), (value) => value * 1e30),
  'scaled by 1e-30': () => mapPoints(plain(), (value) => value * 1e-30),
};
