// Per-row choices of pass 1. Both selections return how many rows they chose, and store only those rows' uniforms.
import { Threshold } from '../../layout';
import { getF64, getI32, rowAt, setF64, setI32, weightAt } from '../arrays';
import { Doubles, Integers, Optional } from '../types';
import { streamAt, uniformAt } from './hash';

/** The rows whose uniform is below their weight times the threshold of their label. */
export function selectBelow(
  key: f64,
  first: f64,
  rows: i32,
  weights: Optional<Doubles>,
  labels: Integers,
  thresholds: Doubles,
  chosen: Integers,
  uniforms: Doubles,
): i32 {
  const stream = streamAt(key, first);
  let count = 0;
  for (let i = 0; i < rows; i++) {
    const uniform = uniformAt(stream, i);
    if (!(uniform < getF64(thresholds, getI32(labels, i)) * weightAt(weights, i))) continue;
    setF64(uniforms, i, uniform);
    setI32(chosen, count++, i);
  }
  return count;
}

/** The rows under the thresholds of their label. A row's radius stands for both r and r̃. */
export function selectUnderThresholds(
  key: f64,
  first: f64,
  rows: i32,
  weights: Optional<Doubles>,
  labels: Integers,
  radii: Doubles,
  thresholds: Doubles,
  chosen: Integers,
  uniforms: Doubles,
): i32 {
  const stream = streamAt(key, first);
  let count = 0;
  for (let i = 0; i < rows; i++) {
    const threshold = rowAt(thresholds, getI32(labels, i), Threshold.fields);
    const radius = getF64(radii, i);
    const perWeight =
      getF64(threshold, Threshold.base) +
      getF64(threshold, Threshold.perSquare) * radius * radius +
      getF64(threshold, Threshold.perRadius) * radius;
    const uniform = uniformAt(stream, i);
    if (!(uniform < perWeight * weightAt(weights, i) || uniform < getF64(threshold, Threshold.floor))) continue;
    setF64(uniforms, i, uniform);
    setI32(chosen, count++, i);
  }
  return count;
}
