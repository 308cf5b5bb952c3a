// Exact Euclidean sums for two points at once, which halves the loads of the nodes. The points are centred.
import { sumLanes } from '../arrays';
import { TILE_ROW, weighFive } from './tiles';

/** @inline */
function addProduct(sum: v128, point: v128, nodes: v128): v128 {
  return f64x2.add(sum, f64x2.mul(point, nodes));
}

/** The sums of the last `sumPair`. One is NaN if its point was so near a node that the expansion cancels. */
export let firstSum: f64 = 0;
export let secondSum: f64 = 0;

function squared(norm: v128, product: v128, norms: usize): v128 {
  return f64x2.sub(f64x2.add(norm, v128.load(norms)), f64x2.add(product, product));
}

/** @inline */
function finishTile(norm: f64, norms: usize, a: v128, b: v128, c: v128, e: v128, f: v128): f64 {
  const own = f64x2.splat(norm);
  a = squared(own, a, norms);
  b = squared(own, b, norms + 16);
  c = squared(own, c, norms + 32);
  e = squared(own, e, norms + 48);
  f = squared(own, f, norms + 64);
  const least = f64x2.pmin(f64x2.pmin(f64x2.pmin(a, b), f64x2.pmin(c, e)), f);
  if (v128.any_true(f64x2.lt(least, f64x2.splat(0.002 * norm)))) return NaN;
  return sumLanes(
    weighFive<f64>(norms + TILE_ROW, f64x2.sqrt(a), f64x2.sqrt(b), f64x2.sqrt(c), f64x2.sqrt(e), f64x2.sqrt(f)),
  );
}

/** `pair` holds the two points interleaved, then their squared norms. */
export function sumPair(pair: usize, d: i32, tile: usize, tiles: i32): void {
  const last = pair + ((d as usize) << 4);
  firstSum = secondSum = 0;
  for (; tiles > 0; tiles--) {
    let a = f64x2.splat(0);
    let b = a;
    let c = a;
    let e = a;
    let f = a;
    let g = a;
    let h = a;
    let i = a;
    let j = a;
    let l = a;
    let at = pair;
    do {
      const p = v128.load_splat<f64>(at);
      const q = v128.load_splat<f64>(at, 8);
      let nodes = v128.load(tile);
      a = addProduct(a, p, nodes);
      g = addProduct(g, q, nodes);
      nodes = v128.load(tile, 16);
      b = addProduct(b, p, nodes);
      h = addProduct(h, q, nodes);
      nodes = v128.load(tile, 32);
      c = addProduct(c, p, nodes);
      i = addProduct(i, q, nodes);
      nodes = v128.load(tile, 48);
      e = addProduct(e, p, nodes);
      j = addProduct(j, q, nodes);
      nodes = v128.load(tile, 64);
      f = addProduct(f, p, nodes);
      l = addProduct(l, q, nodes);
      tile += TILE_ROW;
      at += 16;
    } while (at < last);
    firstSum += finishTile(load<f64>(last), tile, a, b, c, e, f);
    secondSum += finishTile(load<f64>(last, 8), tile, g, h, i, j, l);
    tile += 2 * TILE_ROW;
  }
}
