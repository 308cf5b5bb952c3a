// The affinity matrix Aᵢⱼ = exp(−γ‖xᵢ − xⱼ‖²), i ≠ j, as an operator. Its entries are never stored.

import { type Centres, countOf, joinCentres, tiled } from '../../kernel/centres.js';
import type { Kernel } from '../../kernel/kernel.js';
import { TILE_POINTS } from '../../kernel/layout.js';
import { gatherRows } from '../../kernel/matrix.js';
import { defineJob } from '../../runtime/job.js';
import { type Range, ranges } from '../../runtime/ranges.js';
import type { Scope } from '../../runtime/scope.js';
import { sharedDoubles } from '../../runtime/shared.js';

export const NORMALIZATIONS = ['random-walk', 'symmetric'] as const;
export type Normalization = (typeof NORMALIZATIONS)[number];

/** The leaves of a k-d tree, in order. Each is one tile, whose box lets far tiles be skipped. */
function spatialOrder({ d, points }: Centres, order: Int32Array): Int32Array {
  if (order.length <= TILE_POINTS) return order;
  let [axis, widest] = [0, -1];
  for (let j = 0; j < d; j++) {
    let [low, high] = [Infinity, -Infinity];
    for (const row of order) [low, high] = [Math.min(low, points[row * d + j]), Math.max(high, points[row * d + j])];
    if (high - low > widest) [axis, widest] = [j, high - low];
  }
  order.sort((a, b) => points[a * d + axis] - points[b * d + axis] || a - b);
  const half = Math.ceil(order.length / (2 * TILE_POINTS)) * TILE_POINTS;
  for (const part of [order.subarray(0, half), order.subarray(half)]) spatialOrder({ d, points }, part);
  return order;
}

export interface Graph extends Centres {
  gamma: number;
  /** The caller's index of each point. */
  order: Int32Array;
}

export function graphOf(nodes: Centres, gamma: number): Graph {
  const order = spatialOrder(
    nodes,
    Int32Array.from({ length: countOf(nodes) }, (_, row) => row),
  );
  return {
    d: nodes.d,
    points: gatherRows(nodes.points, nodes.d, order, sharedDoubles(nodes.points.length)),
    gamma,
    order,
  };
}

interface Product {
  /** In the kernel's layout; see `interleave`. */
  vectors: Float64Array;
  width: number;
  tiles: Range;
}

export function affinityMultiplier(graph: Graph, kernel: Kernel): (product: Product) => Float64Array {
  const { d, points, gamma } = graph;
  const count = countOf(graph);
  const tileCount = Math.ceil(count / TILE_POINTS);
  const tiles = tiled(graph, kernel);
  const boxes = kernel.doubles(2 * d * tileCount);
  for (let row = 0; row < count; row++) {
    for (let j = 0, box = 2 * d * Math.floor(row / TILE_POINTS); j < d; j++, box++) {
      const value = points[row * d + j];
      boxes[box] = row % TILE_POINTS === 0 ? value : Math.min(boxes[box], value);
      boxes[box + d] = row % TILE_POINTS === 0 ? value : Math.max(boxes[box + d], value);
    }
  }
  return ({ vectors, width, tiles: [from, to] }) =>
    kernel.scoped(() => {
      const out = kernel.doubles((to - from) * TILE_POINTS * width).fill(0);
      kernel.run.applyAffinity({ tiles, boxes, tileCount, d, gamma, vectors, width, from, to, out });
      return out.slice();
    });
}

export const affinityJob = defineJob('affinity', affinityMultiplier);

const slot = (row: number, column: number, width: number): number =>
  (row - (row % TILE_POINTS)) * width + column * TILE_POINTS + (row % TILE_POINTS);

export const tileCountOf = ({ order }: Graph): number => Math.ceil(order.length / TILE_POINTS);

/** Lays vectors out tile by tile, in the graph's order. */
export function interleave({ order }: Graph, vectors: readonly ArrayLike<number>[], out: Float64Array): Float64Array {
  const packed = out.subarray(0, Math.ceil(order.length / TILE_POINTS) * TILE_POINTS * vectors.length).fill(0);
  for (const [column, vector] of vectors.entries()) {
    for (let row = 0; row < order.length; row++) packed[slot(row, column, vectors.length)] = vector[order[row]];
  }
  return packed;
}

export function deinterleave({ order }: Graph, packed: Float64Array, width: number): Float64Array[] {
  return Array.from({ length: width }, (_, column) => {
    const vector = new Float64Array(order.length);
    for (let row = 0; row < order.length; row++) vector[order[row]] = packed[slot(row, column, width)];
    return vector;
  });
}

export type Multiply = (vectors: Float64Array[]) => Promise<Float64Array[]>;

/** Multiplies up to `mostVectors` at a time by A, on the scope's threads. */
export function parallelAffinity(graph: Graph, mostVectors: number, scope: Scope): Multiply {
  const tileCount = tileCountOf(graph);
  const shared = sharedDoubles(tileCount * TILE_POINTS * mostVectors);
  const multiply = scope.bind(affinityJob, { ...graph, order: new Int32Array(0) });
  return async (columns) => {
    const width = columns.length;
    const vectors = interleave(graph, columns, shared);
    const step = Math.max(20, Math.ceil(tileCount / (2 * scope.window())));
    const parts = await Promise.all([...ranges(tileCount, step)].map((tiles) => multiply({ vectors, width, tiles })));
    return deinterleave(graph, joinCentres(1, parts).points, width);
  };
}

/** The factors on the left and right of A. An isolated point gets 0, not 1/0. */
export function scalings(degrees: Float64Array, normalization: Normalization): [Float64Array, Float64Array] {
  const power = (exponent: number): Float64Array => degrees.map((degree) => (degree > 0 ? degree ** exponent : 0));
  return normalization === 'symmetric' ? [power(-0.5), power(-0.5)] : [power(-1), power(0)];
}

export function scaled(vector: ArrayLike<number>, factors: Float64Array): Float64Array {
  const product = new Float64Array(factors.length);
  for (let i = 0; i < product.length; i++) product[i] = factors[i] * vector[i];
  return product;
}
