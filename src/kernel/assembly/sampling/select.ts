// Per-row choices of pass 1. Both selections return how many rows they chose, and store only those rows' uniforms.
import { getF64, getI32, rowAt, setF64, setI32 } from '../arrays';
import { streamAt, uniformAt } from './hash';

export function mapLabels(labels: usize, rows: i32, ids: usize): void {
  for (let i = 0; i < rows; i++) setI32(labels, i, getI32(ids, getI32(labels, i)));
}

/** The rows whose uniform is below threshold · weight. */
export function selectBelow(
  key: f64,
  first: f64,
  rows: i32,
  weights: usize,
  threshold: f64,
  chosen: usize,
  uniforms: usize,
): i32 {
  const stream = streamAt(key, first);
  let count = 0;
  for (let i = 0; i < rows; i++) {
    const uniform = uniformAt(stream, i);
    if (!(uniform < (weights === 0 ? threshold : threshold * getF64(weights, i)))) continue;
    setF64(uniforms, i, uniform);
    setI32(chosen, count++, i);
  }
  return count;
}

/** The rows under their group's thresholds (see silhouette/sketch/inclusion.ts), with each radius lengthened by its shift. */
export function selectUnderThresholds(
  key: f64,
  first: f64,
  rows: i32,
  weights: usize,
  groups: usize,
  radii: usize,
  thresholds: usize,
  shifts: usize,
  chosen: usize,
  uniforms: usize,
): i32 {
  const stream = streamAt(key, first);
  let count = 0;
  for (let i = 0; i < rows; i++) {
    const group = getI32(groups, i);
    const threshold = rowAt(thresholds, group, 4);
    const radius = getF64(radii, i);
    const reach = radius + getF64(shifts, group);
    const perWeight = getF64(threshold, 0) + getF64(threshold, 1) * reach * reach + getF64(threshold, 2) * radius;
    const uniform = uniformAt(stream, i);
    if (!(uniform < (weights === 0 ? perWeight : perWeight * getF64(weights, i)) || uniform < getF64(threshold, 3)))
      continue;
    setF64(uniforms, i, uniform);
    setI32(chosen, count++, i);
  }
  return count;
}
