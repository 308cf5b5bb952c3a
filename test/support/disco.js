// A plain twin of DISCO (Beer and others, ICLR 2026), on the whole matrix of distances.
import { DISTANCES, mean } from './brute-force.js';

const least = (values) => values.reduce((a, b) => Math.min(a, b), Infinity);
const greatest = (values) => values.reduce((a, b) => Math.max(a, b), 0);
const relativeGap = (u, v) => (u === v ? 0 : (u - v) / Math.max(u, v));

/** Each row's core distance, and for each pair the longest edge between them in the minimum spanning tree of the reaches. */
export function pathDistances(points, { minPoints = 5, metric = 'euclidean' } = {}) {
  const distances = points.map(() => new Float64Array(points.length));
  for (const [i, point] of points.entries())
    for (let j = 0; j < i; j++) distances[i][j] = distances[j][i] = DISTANCES[metric](point, points[j]);
  const cores = distances.map((row) => row.toSorted()[minPoints - 1]);
  const paths = points.map(() => new Float64Array(points.length));
  // Prim's algorithm. A row that joins the tree reaches all others in it through its parent.
  const inside = [];
  const outside = new Set(points.map((_, row) => ({ row, parent: 0, reach: Infinity })));
  while (outside.size > 0) {
    const next = [...outside].reduce((a, b) => (b.reach < a.reach ? b : a));
    const { row, parent, reach } = next;
    for (const other of inside) paths[row][other] = paths[other][row] = Math.max(reach, paths[parent][other]);
    inside.push(row);
    outside.delete(next);
    for (const edge of outside) {
      const offered = Math.max(cores[row], cores[edge.row], distances[row][edge.row]);
      if (offered < edge.reach) Object.assign(edge, { parent: row, reach: offered });
    }
  }
  return { cores, paths };
}

/**
 * Each row's score, and for a clustered row its mean path distance to every other cluster. A row whose label is null has
 * no score, but paths lead through it.
 */
export function discoScores({ cores, paths }, labels, noiseLabel = -1) {
  const rowsOf = (label) => [...labels.keys()].filter((row) => labels[row] === label);
  const names = [...new Set(labels)].filter((label) => label !== noiseLabel && label !== null);
  const clusters = names.map((label) => ({ label, rows: rowsOf(label) }));
  const widest = clusters.map(({ rows }) => greatest(rows.map((row) => cores[row])));
  const noise = rowsOf(noiseLabel).map((row) => ({ label: noiseLabel, rows: [row] }));
  const rivals = clusters.length === 1 ? noise : clusters;
  return labels.map((label, row) => {
    const pathsTo = (rows) => rows.filter((other) => other !== row).map((other) => paths[row][other]);
    if (label === null) return null;
    if (label === noiseLabel) {
      const gaps = clusters.flatMap(({ rows }, c) =>
        [cores[row], least(pathsTo(rows))].map((distance) => relativeGap(distance, widest[c])),
      );
      return { disco: clusters.length === 0 ? -1 : least(gaps) };
    }
    const own = pathsTo(clusters[names.indexOf(label)].rows);
    const others = rivals
      .filter((rival) => rival.label !== label)
      .map((rival) => ({ label: String(rival.label), distance: mean(pathsTo(rival.rows)) }));
    const nearest = least(others.map(({ distance }) => distance));
    return { disco: own.length === 0 || others.length === 0 ? 0 : relativeGap(nearest, mean(own)), others, nearest };
  });
}
