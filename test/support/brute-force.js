// Plain twins of the algorithms, straight from the definitions.

export const sum = (values) => values.reduce((a, b) => a + b, 0);
export const mean = (values) => sum(values) / values.length;
const dot = (a, b) => sum(a.map((value, j) => value * b[j]));
const gaps = (a, b) => a.map((value, j) => Math.abs(value - b[j]));
const centred = (a) => a.map((value) => value - mean(a));
const cosine = (a, b) => 1 - dot(a, b) / Math.sqrt(dot(a, a) * dot(b, b));

export const DISTANCES = {
  euclidean: (a, b) => Math.hypot(...gaps(a, b)),
  sqeuclidean: (a, b) => sum(gaps(a, b).map((gap) => gap * gap)),
  manhattan: (a, b) => sum(gaps(a, b)),
  chebyshev: (a, b) => Math.max(...gaps(a, b)),
  canberra: (a, b) => sum(gaps(a, b).map((gap, j) => gap && gap / (Math.abs(a[j]) + Math.abs(b[j])))),
  braycurtis: (a, b) => sum(gaps(a, b)) && sum(gaps(a, b)) / sum(a.map((value, j) => Math.abs(value + b[j]))),
  hamming: (a, b) => mean(a.map((value, j) => Number(value !== b[j]))),
  jaccard: (a, b) =>
    a.filter((value, j) => !value !== !b[j]).length / (a.filter((value, j) => value || b[j]).length || 1),
  cosine,
  correlation: (a, b) => cosine(centred(a), centred(b)),
  haversine(a, b) {
    const [[phi1, lambda1], [phi2, lambda2]] = [a, b].map((point) => point.map((degrees) => (degrees * Math.PI) / 180));
    const h =
      Math.sin((phi1 - phi2) / 2) ** 2 + Math.cos(phi1) * Math.cos(phi2) * Math.sin((lambda1 - lambda2) / 2) ** 2;
    return 2 * Math.asin(Math.sqrt(h));
  },
};

export const centroid = (points) => points[0].map((_, j) => mean(points.map((point) => point[j])));

export function groups({ points, labels }) {
  return [...new Set(labels)].map((label) => points.filter((_, row) => labels[row] === label));
}

/** Rousseeuw's silhouettes, with Spark's weights. */
export function silhouettes({ points, labels, weights = points.map(() => 1) }, distance = DISTANCES.euclidean) {
  return points.map((point, i) => {
    const totals = new Map();
    for (const [j, other] of points.entries()) {
      if (j === i) continue;
      const [weighted, weight] = totals.get(labels[j]) ?? [0, 0];
      totals.set(labels[j], [weighted + weights[j] * distance(point, other), weight + weights[j]]);
    }
    const means = [...totals]
      .filter(([, [, weight]]) => weight > 0)
      .map(([label, [weighted, weight]]) => [label, weighted / weight]);
    const a = means.find(([label]) => label === labels[i])?.[1];
    const [neighbor, b] = means.filter(([label]) => label !== labels[i]).sort((x, y) => x[1] - y[1])[0];
    return { neighbor: String(neighbor), silhouette: a === undefined || a === b ? 0 : (b - a) / Math.max(a, b) };
  });
}

export function meanSilhouette(data, distance) {
  const weights = data.weights ?? data.points.map(() => 1);
  return (
    dot(
      silhouettes(data, distance).map(({ silhouette }) => silhouette),
      weights,
    ) / sum(weights)
  );
}

export function nearest(point, centres) {
  const squares = centres.map((centre) => DISTANCES.sqeuclidean(point, centre));
  const squared = Math.min(...squares);
  return { index: squares.indexOf(squared), squared };
}

export function* subsets(items, size, chosen = []) {
  if (chosen.length === size) yield chosen;
  else for (const [i, item] of items.entries()) yield* subsets(items.slice(i + 1), size, [...chosen, item]);
}

/** Hubert and Arabie's adjusted Rand index. */
export function adjustedRand(first, second) {
  const pairs = (keys) => {
    const counts = new Map();
    for (const key of keys) counts.set(key, (counts.get(key) ?? 0) + 1);
    return sum([...counts.values()].map((count) => (count * (count - 1)) / 2));
  };
  const [a, b, both] = [first, second, first.map((label, row) => `${label} ${second[row]}`)].map(pairs);
  const expected = (a * b) / ((first.length * (first.length - 1)) / 2);
  return (both - expected) / ((a + b) / 2 - expected);
}

export const minkowski = (p) => (a, b) => sum(gaps(a, b).map((gap) => gap ** p)) ** (1 / p);

/** Gauss-Jordan elimination, which needs no pivoting for a covariance. */
function inverse(matrix) {
  const rows = matrix.map((row, i) => [...row, ...row.map((_, j) => Number(i === j))]);
  for (const i of rows.keys()) {
    const pivot = rows[i].map((value) => value / rows[i][i]);
    for (const [r, row] of rows.entries()) rows[r] = r === i ? pivot : row.map((value, j) => value - row[i] * pivot[j]);
  }
  return rows.map((row) => row.slice(matrix.length));
}

/** Under the covariance of these points; or under just its diagonal, which gives the standardised Euclidean distance. */
export function mahalanobis(points, diagonal = false) {
  const middle = centroid(points);
  const entry = (i, j) => mean(points.map((point) => (point[i] - middle[i]) * (point[j] - middle[j])));
  const precision = inverse(middle.map((_, i) => middle.map((_, j) => (diagonal && i !== j ? 0 : entry(i, j)))));
  return (a, b) => {
    const gap = a.map((value, j) => value - b[j]);
    return Math.sqrt(sum(precision.map((row, i) => gap[i] * dot(row, gap))));
  };
}

/** Gower's distance among these rows of numbers, words and booleans, where null is missing. */
export function gower(rows, disjoint = Number.NaN) {
  const ranges = rows[0].map((_, j) => {
    const values = rows.map((row) => row[j]).filter((value) => value !== null);
    return Math.max(...values) - Math.min(...values) || 1;
  });
  return (a, b) => {
    let [total, count] = [0, 0];
    for (let j = 0; j < a.length; j++) {
      if (a[j] === null || b[j] === null) continue;
      total += typeof a[j] === 'number' ? Math.abs(a[j] - b[j]) / ranges[j] : Number(a[j] !== b[j]);
      count++;
    }
    return count > 0 ? total / count : disjoint;
  };
}
