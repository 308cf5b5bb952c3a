// The entry of a small module of its own, the only one with relaxed SIMD, so that the kernel runs where V8 lacks that.
export { multiply } from './products';
