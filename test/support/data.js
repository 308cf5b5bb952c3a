// Seeded data sets for tests and benchmarks, as { points, labels }.
import seedrandom from 'seedrandom';

export function randomness(seed) {
  const uniform = seedrandom(String(seed));
  const normal = () => Math.sqrt(-2 * Math.log(1 - uniform())) * Math.cos(2 * Math.PI * uniform());
  return { uniform, normal, integer: (below) => Math.floor(uniform() * below) };
}

export const times = (count, make) => Array.from({ length: count }, (_, index) => make(index));

/** Gaussian blobs. `stretch` draws a factor for each point's offset, which makes tails; `pick` draws its cluster. */
export function blobs({ n, d = 2, k = 3, spread = 4, seed = 1, stretch = () => 1, pick }) {
  const random = randomness(seed);
  const centres = times(k, () => times(d, () => spread * random.normal()));
  const labels = times(n, (row) => (pick ? pick(row, random) : row < k ? row : random.integer(k)));
  const points = labels.map((label) => {
    const factor = stretch(random);
    return centres[label].map((centre) => centre + factor * random.normal());
  });
  return { points, labels };
}

/** Student's t with this many degrees of freedom, as a `stretch`. */
export const studentTails = (freedom) => (random) =>
  Math.sqrt(freedom / times(freedom, () => random.normal() ** 2).reduce((a, b) => a + b));

export const mapPoints = ({ points, labels }, change) => ({
  points: points.map((point, row) => point.map((value, column) => change(value, row, column))),
  labels,
});

export function sortedRows({ points, labels }) {
  const order = [...points.keys()].sort((a, b) => labels[a] - labels[b] || points[a][0] - points[b][0]);
  return { points: order.map((row) => points[row]), labels: order.map((row) => labels[row]) };
}

export const toCsv = ({ points, labels }) =>
  points.map((point, row) => `${[...point, ...(labels ? [labels[row]] : [])].join(',')}\n`).join('');

/** Counts of words in documents on k topics. */
export function documents({ n, k = 3, words = 60, seed = 1, stretch = () => 1 }) {
  const random = randomness(seed);
  const labels = times(n, (row) => (row < k ? row : random.integer(k)));
  const points = labels.map((label) => {
    const [point, factor] = [times(words, () => 0), stretch(random)];
    for (let i = 0; i < 8; i++) point[(7 * label + Math.floor(words * random.uniform() ** 2)) % words] += factor;
    return point;
  });
  return { points, labels };
}

/** LIBSVM, in which column j has the index 1 + 4001·j. */
export const linesOf = ({ points, labels }) =>
  points.map(
    (point, row) =>
      `${labels[row]} ${Object.entries(point)
        .flatMap(([j, value]) => (value ? `${1 + 4001 * j}:${value}` : []))
        .join(' ')}\n`,
  );

/**
 * Rows of numbers in unlike units, and then of words, each of which leans to its cluster. `lacks` says whether a value is
 * missing, from its column, its row's label and whole values, and the random source.
 */
export function customers({ numbers = 3, words = 3, levels = 4, lacks = () => false, ...shape }) {
  const { points, labels } = blobs({ spread: 1.5, ...shape, d: numbers });
  const random = randomness(`words ${shape.seed}`);
  const wordOf = (label, j) => `w${random.uniform() < 0.6 ? (label * (j + 1) + j) % levels : random.integer(levels)}`;
  const rows = points.map((point, row) => {
    const whole = [...point.map((value, j) => value * 10 ** (j % 5)), ...times(words, (j) => wordOf(labels[row], j))];
    const kept = whole.map((value, j) => (lacks(j, labels[row], whole, random) ? null : value));
    return kept.every((value) => value === null) ? whole : kept;
  });
  return { points: rows, labels };
}

/** With a header, in which the columns are `a`, `b` and so on. A null is an empty cell. */
export const toNamedCsv = (data) => `${data.points[0].map((_, j) => (j + 10).toString(36))},label\n${toCsv(data)}`;

/** From named columns of cells. */
export function csvOf(columns) {
  const [names, values] = [Object.keys(columns), Object.values(columns)];
  return `${names}\n${values[0].map((_, row) => `${values.map((column) => column[row])}\n`).join('')}`;
}

/** The points as columns for `csvOf`, named `x0`, `x1` and so on. */
export const coordinates = (points, prefix = 'x') =>
  Object.fromEntries(points[0].map((_, j) => [`${prefix}${j}`, points.map((point) => point[j])]));
