// From mean distances to silhouettes, and their sums.
import { OwnShare, Sum, Total } from '../../layout';
import { addF64, getF64, getI32, rowAt, setF64, weightAt } from '../arrays';
import { Doubles, Integers, Optional } from '../types';

/** s = (b − a) / max(a, b), where a is `own` taken over the other members. It is 0 where max(a, b) is `negligible`. */
export function finishScores(
  labels: Integers,
  weights: Optional<Doubles>,
  rows: i32,
  own: Doubles,
  nearest: Doubles,
  neighbors: Integers,
  totals: Doubles,
  ownShare: i32,
  noise: i32,
  noiseScore: f64,
  negligible: f64,
  out: Doubles,
): void {
  for (let i = 0; i < rows; i++) {
    const label = getI32(labels, i);
    const total = getF64(rowAt(totals, label, Total.fields), Total.weight);
    const others =
      total - (ownShare === OwnShare.itsWeight ? getF64(weights, i) : ownShare === OwnShare.oneRow ? 1 : 0);
    const a = getF64(own, i) * (total / others);
    const b = getF64(nearest, i);
    const larger = f64x2.extract_lane(f64x2.pmax(f64x2.splat(a), f64x2.splat(b)), 0);
    const defined = others > 0 && getI32(neighbors, i) >= 0 && larger > negligible;
    setF64(out, i, label === noise ? noiseScore : defined ? (b - a) / larger : 0);
  }
}

/** Adds to each cluster's `Sum`. A NaN score is left out. */
export function addScores(
  labels: Integers,
  weights: Optional<Doubles>,
  rows: i32,
  scores: Doubles,
  squaredRadii: Optional<Doubles>,
  sums: Doubles,
): void {
  for (let i = 0; i < rows; i++) {
    const score = getF64(scores, i);
    if (isNaN(score)) continue;
    const sum = rowAt(sums, getI32(labels, i), Sum.fields);
    const weight = weightAt(weights, i);
    addF64(sum, Sum.rows, 1);
    addF64(sum, Sum.weight, weight);
    addF64(sum, Sum.silhouette, weight * score);
    addF64(sum, Sum.negative, weight * ((score < 0) as i32 as f64));
    if (squaredRadii !== 0) addF64(sum, Sum.radius, weight * sqrt(getF64(squaredRadii, i)));
  }
}

export function tallyPairs(
  rows: Integers,
  columns: Integers,
  weights: Optional<Doubles>,
  count: i32,
  width: i32,
  out: Doubles,
): void {
  for (let i = 0; i < count; i++) {
    if (getI32(columns, i) < 0) continue;
    const cell = getI32(rows, i) * width + getI32(columns, i);
    addF64(out, cell, weightAt(weights, i));
  }
}
