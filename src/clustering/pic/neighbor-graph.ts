// The affinity without a γ: each point is tied to its nearest neighbours by exp(−d² / σᵢσⱼ), where σ is a point's distance to
// one of them. So a sparse cluster holds together as well as a dense one (Zelnik-Manor and Perona).

import type { Centres } from '../../kernel/centres.js';
import type { Kernel } from '../../kernel/kernel.js';
import { type Neighbors, nearestRows } from '../../kernel/row-tree.js';
import { defineJob } from '../../runtime/job.js';

/** An edge that only one of its ends has chosen counts this much. Such edges cross gaps, and run from sparse into dense clusters. */
const ONE_WAY = 0.03;

/** For each of some distinct points, the nearest others. */
export const neighborsJob = defineJob('neighbors', (nodes: Centres, kernel) => (count: number): Neighbors => {
  const found = nearestRows(nodes, nodes.points, count + 1, kernel);
  // The first is the point itself.
  const isOther = (_: number, at: number): boolean => at % (count + 1) > 0;
  return { count, others: found.others.filter(isOther), squares: found.squares.filter(isOther) };
});

export interface Edge {
  a: number;
  b: number;
  squared: number;
  mutual: boolean;
}

/** Each pair once. */
export function edgesOf({ count, others, squares }: Neighbors): Edge[] {
  const edges = Array.from(others, (b, at) => {
    const a = Math.floor(at / count);
    return { a, b, squared: squares[at], mutual: others.subarray(b * count, (b + 1) * count).includes(a) };
  });
  return edges.filter(({ a, b, mutual }) => !mutual || a < b);
}

/** Sets of points that grow by joining. */
export class Islands {
  private readonly parents: Int32Array;
  readonly sizes: Int32Array;

  constructor(count: number, edges: Edge[]) {
    [this.parents, this.sizes] = [
      Int32Array.from({ length: count }, (_, point) => point),
      new Int32Array(count).fill(1),
    ];
    for (const { a, b } of edges) this.join(a, b);
  }

  /** The point that stands for the island. */
  of(point: number): number {
    return this.parents[point] === point ? point : this.of(this.parents[point]);
  }

  join(a: number, b: number): void {
    const [small, large] = [this.of(a), this.of(b)].sort((x, y) => this.sizes[x] - this.sizes[y]);
    if (small === large) return;
    this.parents[small] = large;
    this.sizes[large] += this.sizes[small];
  }
}

export interface SparseGraph {
  a: Int32Array;
  b: Int32Array;
  weights: Float64Array;
  degrees: Float64Array;
}

/** Among the `kept` points, numbered in that order. σ is the distance to the neighbour of the given rank. */
export function weighted({ count, squares }: Neighbors, edges: Edge[], kept: Int32Array, rank: number): SparseGraph {
  const places = new Map(Array.from(kept, (point, place) => [point, place]));
  const inner = edges.filter(({ a, b }) => places.has(a) && places.has(b));
  const sigma = (point: number): number => Math.sqrt(squares[point * count + rank - 1]);
  const weights = Float64Array.from(
    inner,
    ({ a, b, squared, mutual }) =>
      (mutual ? 1 : ONE_WAY) * Math.exp(-Math.min(20, squared / (sigma(a) * sigma(b)) || 0)),
  );
  const [a, b] = (['a', 'b'] as const).map((end) => Int32Array.from(inner, (edge) => places.get(edge[end]) as number));
  const degrees = new Float64Array(kept.length);
  for (const ends of [a, b]) for (const [edge, point] of ends.entries()) degrees[point] += weights[edge];
  return { a, b, weights, degrees };
}

export function multiplier(graph: SparseGraph, kernel: Kernel): (vector: Float64Array) => Float64Array {
  const edges = {
    a: kernel.hold(graph.a),
    b: kernel.hold(graph.b),
    weights: kernel.hold(graph.weights),
    count: graph.a.length,
  };
  const [held, out] = [kernel.doubles(graph.degrees.length), kernel.doubles(graph.degrees.length)];
  return (vector) => {
    held.set(vector);
    kernel.run.addAlongEdges({ ...edges, vector: held, out: out.fill(0) });
    return out.slice();
  };
}
