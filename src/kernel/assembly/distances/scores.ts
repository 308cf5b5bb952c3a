// From mean distances to silhouettes, and their sums.
import { getF64, getI32, rowAt, setF64 } from '../arrays';

/** As `ownFactor` and `silhouettes` in silhouette/definition.ts describe. `self` is 0 for nothing, 1 for one, 2 for weight. */
export function finishScores(
  labels: usize,
  weights: usize,
  rows: i32,
  own: usize,
  near: usize,
  neighbors: usize,
  totals: usize,
  self: i32,
  noise: i32,
  noiseScore: f64,
  negligible: f64,
  out: usize,
): void {
  for (let i = 0; i < rows; i++) {
    const label = getI32(labels, i);
    const total = getF64(rowAt(totals, label, 4), 1);
    const others = total - (self === 2 ? getF64(weights, i) : (self as f64));
    const a = getF64(own, i) * (total / others);
    const b = getF64(near, i);
    const larger = f64x2.extract_lane(f64x2.pmax(f64x2.splat(a), f64x2.splat(b)), 0);
    const defined = others > 0 && getI32(neighbors, i) >= 0 && larger > negligible;
    setF64(out, i, label === noise ? noiseScore : defined ? (b - a) / larger : 0);
  }
}

/** Adds to five sums a cluster: rows, Σw, Σw·s, the weight with s < 0, and Σw·r. A NaN score is left out. */
export function addScores(
  labels: usize,
  weights: usize,
  rows: i32,
  scores: usize,
  squaredRadii: usize,
  sums: usize,
): void {
  for (let i = 0; i < rows; i++) {
    const score = getF64(scores, i);
    if (isNaN(score)) continue;
    const sum = rowAt(sums, getI32(labels, i), 5);
    const weight = weights === 0 ? 1.0 : getF64(weights, i);
    setF64(sum, 0, getF64(sum, 0) + 1);
    setF64(sum, 1, getF64(sum, 1) + weight);
    setF64(sum, 2, getF64(sum, 2) + weight * score);
    setF64(sum, 3, getF64(sum, 3) + weight * ((score < 0) as i32 as f64));
    if (squaredRadii !== 0) setF64(sum, 4, getF64(sum, 4) + weight * sqrt(getF64(squaredRadii, i)));
  }
}

export function tallyPairs(rows: usize, columns: usize, weights: usize, count: i32, width: i32, out: usize): void {
  for (let i = 0; i < count; i++) {
    if (getI32(columns, i) < 0) continue;
    const cell = getI32(rows, i) * width + getI32(columns, i);
    setF64(out, cell, getF64(out, cell) + (weights === 0 ? 1.0 : getF64(weights, i)));
  }
}

/** influence[j] += slope · (D − bend · (D² − r²)) for each node, whose D is in f32 if `single`. */
export function addInfluence(
  distances: usize,
  single: bool,
  squaredRadii: usize,
  count: i32,
  slope: f64,
  bend: f64,
  influence: usize,
): void {
  for (let j = 0; j < count; j++) {
    const distance = single ? (load<f32>(distances + ((j as usize) << 2)) as f64) : getF64(distances, j);
    setF64(
      influence,
      j,
      getF64(influence, j) + slope * (distance - bend * (distance * distance - getF64(squaredRadii, j))),
    );
  }
}
