import { setF64 } from './arrays';

const GOLDEN: u64 = 0x9e3779b97f4a7c15;

// The finaliser of SplitMix64.
/** @inline */
function mix(value: u64): u64 {
  value = (value ^ (value >> 30)) * 0xbf58476d1ce4e5b9;
  value = (value ^ (value >> 27)) * 0x94d049bb133111eb;
  return value ^ (value >> 31);
}

/** Uniforms in (0, 1) for positions `first` onwards. Each depends only on the key and its position. */
export function fillUniforms(key: f64, first: f64, count: i32, out: usize): void {
  let state = mix(reinterpret<u64>(key)) + (first as u64) * GOLDEN;
  for (let i = 0; i < count; i++) {
    state += GOLDEN;
    setF64(out, i, ((mix(state) >> 12) as i64 as f64) * 2.220446049250313e-16 + 1.1102230246251565e-16);
  }
}

/** A 52-bit digest of whole 4-byte words that continues from `previous`. It detects accidents, not attacks. */
export function checksum(bytes: usize, length: usize, previous: f64): f64 {
  let hash = mix((previous as u64) + GOLDEN);
  let at: usize = 0;
  for (; at + 8 <= length; at += 8) hash = rotl<u64>(hash ^ load<u64>(bytes + at), 29) * GOLDEN;
  if (at < length) hash ^= load<u32>(bytes + at) as u64;
  return (mix(hash) >> 12) as f64;
}
