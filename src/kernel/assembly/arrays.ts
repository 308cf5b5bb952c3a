// Element access for arrays that are bare addresses.

import { reserve } from './host';

/** Cleared room on the caller's stack. */
export function zeroBytes(bytes: usize): usize {
  const start = reserve(bytes);
  memory.fill(start, 0, bytes);
  return start;
}

export function getF64(array: usize, index: i32): f64 {
  return load<f64>(array + ((index as usize) << 3));
}

export function setF64(array: usize, index: i32, value: f64): void {
  store<f64>(array + ((index as usize) << 3), value);
}

export function addF64(array: usize, index: i32, value: f64): void {
  setF64(array, index, getF64(array, index) + value);
}

export function weightAt(weights: usize, row: i32): f64 {
  return weights === 0 ? 1 : getF64(weights, row);
}

export function getI32(array: usize, index: i32): i32 {
  return load<i32>(array + ((index as usize) << 2));
}

export function setI32(array: usize, index: i32, value: i32): void {
  store<i32>(array + ((index as usize) << 2), value);
}

export function rowAt(matrix: usize, index: i32, columns: i32): usize {
  return matrix + (((index as usize) * (columns as usize)) << 3);
}

export function sumLanes(pair: v128): f64 {
  return f64x2.extract_lane(pair, 0) + f64x2.extract_lane(pair, 1);
}
