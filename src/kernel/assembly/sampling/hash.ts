import { Origin } from '../../layout';
import { getF64, getI32, rowAt, setF64, weightAt } from '../arrays';
import { Bytes, Doubles, Integers, Optional } from '../types';

const GOLDEN: u64 = 0x9e3779b97f4a7c15;

// The finaliser of SplitMix64.
/** @inline */
function mix(value: u64): u64 {
  value = (value ^ (value >> 30)) * 0xbf58476d1ce4e5b9;
  value = (value ^ (value >> 27)) * 0x94d049bb133111eb;
  return value ^ (value >> 31);
}

export function streamAt(key: f64, first: f64): u64 {
  return mix(reinterpret<u64>(key)) + ((first as u64) + 1) * GOLDEN;
}

/** @inline */
export function uniformAt(stream: u64, index: i32): f64 {
  // 52 random bits make a double in [1, 2); the constant is 1 less half a step.
  return reinterpret<f64>((mix(stream + (index as u64) * GOLDEN) >> 12) | 0x3ff0000000000000) - 0.9999999999999999;
}

/** Uniforms in (0, 1) for positions `first` onwards. Each depends only on the key and its position. */
export function fillUniforms(key: f64, first: f64, count: i32, out: Doubles): void {
  const start = streamAt(key, first);
  for (let i = 0; i < count; i++) setF64(out, i, uniformAt(start, i));
}

/** Adds a hash of each row to the 64-bit sum of its label. That detects accidents, not attacks, in any row order. */
export function addRowHashes(
  points: Doubles,
  weights: Optional<Doubles>,
  labels: Integers,
  rows: i32,
  d: i32,
  sums: Doubles,
): void {
  for (let i = 0; i < rows; i++) {
    const point = rowAt(points, i, d);
    let hash = reinterpret<u64>(weightAt(weights, i));
    // Adding 0 turns −0 into 0.
    for (let j = 0; j < d; j++) hash = rotl<u64>(hash * GOLDEN, 29) ^ reinterpret<u64>(getF64(point, j) + 0.0);
    const sum = rowAt(sums, getI32(labels, i), 1);
    store<u64>(sum, load<u64>(sum) + mix(hash + GOLDEN));
  }
}

/** One step in each of four lanes. It is one-to-one in the state and in the word, so a single change is never lost. */
/** @inline */
function absorb(state: v128, words: v128, multiplier: v128): v128 {
  const product = i32x4.mul(v128.xor(state, words), multiplier);
  return v128.xor(product, i32x4.shr_u(product, 15));
}

function fold(hash: u64, state: v128): u64 {
  return mix(mix(hash + (i64x2.extract_lane(state, 0) as u64)) + (i64x2.extract_lane(state, 1) as u64));
}

/** 53 bits that depend on every byte and on its position. That detects accidents, not attacks. */
export function hashBytes(bytes: Bytes, length: i32): f64 {
  const multiplier = i32x4.splat(0x85ebca6b);
  // Eight states, since a multiplication takes several cycles and independent ones overlap.
  let a = multiplier;
  let b = multiplier;
  let c = multiplier;
  let d = multiplier;
  let e = multiplier;
  let f = multiplier;
  let g = multiplier;
  let h = multiplier;
  const end = bytes + (length as usize);
  let at = bytes;
  for (; at + 128 <= end; at += 128) {
    a = absorb(a, v128.load(at), multiplier);
    b = absorb(b, v128.load(at, 16), multiplier);
    c = absorb(c, v128.load(at, 32), multiplier);
    d = absorb(d, v128.load(at, 48), multiplier);
    e = absorb(e, v128.load(at, 64), multiplier);
    f = absorb(f, v128.load(at, 80), multiplier);
    g = absorb(g, v128.load(at, 96), multiplier);
    h = absorb(h, v128.load(at, 112), multiplier);
  }
  let hash = fold(fold(fold(fold(length as u64, a), b), c), d);
  hash = fold(fold(fold(fold(hash, e), f), g), h);
  for (; at < end; at++) hash = mix(hash + (load<u8>(at) as u64));
  return (hash >> 11) as f64;
}

/** Sets the hash in a row's `Origin` from the text of its id. A whole number is the same with `.0` after it. */
export function hashId(text: Bytes, length: i32, origins: Integers, row: i32): void {
  let digits = (load<u8>(text) === 45) as i32;
  while (digits < length && (load<u8>(text + (digits as usize)) as u32) - 48 <= 9) digits++;
  if (length === digits + 2 && load<u16>(text + (digits as usize)) === 0x302e) length = digits;
  let hash = mix((length as u64) + GOLDEN);
  for (let at = 0; at < length; at += 8)
    hash = mix(hash + (load<u64>(text + (at as usize)) << ((64 - 8 * min(length - at, 8)) as u64))) + GOLDEN;
  store<u64>(origins + (((Origin.fields * row + Origin.idLow) as usize) << 2), hash);
}
