// The core distances of held rows, and the minimum spanning tree of their reaches. The workers share one k-d tree, and
// each task is one of its subtrees.

import { Kernel, type Room } from '../kernel/kernel.js';
import { LEAF_POINTS } from '../kernel/layout.js';
import { ALL_LEVELS, leafTilesFor, roomForRows } from '../kernel/row-tree.js';
import { defineJob } from '../runtime/job.js';
import { from } from '../runtime/link.js';
import type { Scope } from '../runtime/scope.js';
import type { HeldRows } from './held-rows.js';

type HeldPoints = Omit<HeldRows, 'labels' | 'rowNumbers'>;

/** A task takes some milliseconds. In many dimensions each of its rows may meet all others. */
const MOST_TASK_ROWS = 8192;
const TASK_OPERATIONS = 1e9;
const FEW_DIMENSIONS = 12;
/** Where components have this many rows on average, every so many-th row goes first. The bounds that those find spare the others. */
const SCOUTING_STEP = 128;
/** The rounds take about this many times as long as the core distances, where those take long. */
const ROUNDS_A_SEARCH = 3;

type Step =
  | { kind: 'split'; address: number; levels: number }
  | { kind: 'cores'; address: number; k: number; cores: number }
  | { kind: 'partners'; address: number; step: number };

type Task = Step & { node: number; room: Room; size: number };

export const treeJob = defineJob('row-tree', ({ memory, d }: { memory: WebAssembly.Memory; d: number }) => {
  const guest = new Kernel(memory);
  return (task: Task): void => {
    guest.enter(task.room, task.size);
    if (task.kind === 'split') guest.run.splitRows({ ...task, scratch: roomForRows(1, d, guest) });
    else if (task.kind === 'cores') guest.run.coreSquares({ ...task, cores: guest.doublesAt(task.cores, 0) });
    else guest.run.findPartners(task);
  };
});

/** Rows go by their places in the k-d tree, and all distances are squared. */
export interface SpanningTree {
  /** The row at each place. */
  ids: Int32Array;
  cores: Float64Array;
  /** Two for each edge. */
  ends: Int32Array;
  reaches: Float64Array;
}

/** The level of the tree whose nodes are the tasks. */
function taskLevel({ rows, d }: HeldPoints): number {
  const wanted = d <= FEW_DIMENSIONS ? MOST_TASK_ROWS : Math.min(MOST_TASK_ROWS, TASK_OPERATIONS / (rows * d));
  const leaves = rows / (LEAF_POINTS * (leafTilesFor(d) + 1));
  return Math.max(0, Math.min(Math.ceil(Math.log2(rows / wanted)), Math.floor(Math.log2(leaves))));
}

/** It reorders the points. */
export async function spanningTree(held: HeldPoints, minPoints: number, scope: Scope): Promise<SpanningTree> {
  const { kernel, points, rows, d } = held;
  const level = taskLevel(held);
  const length = 2 ** 16 + 8 * LEAF_POINTS * d + 16 * minPoints;
  const free: Room[] = [];
  const rooms = new Map<number, Room>();
  const context = { memory: kernel.memory, d };
  /** Runs the step on each node of a level, and reports the share that is done. */
  const run = async (step: Step, depth: number, onDone?: (fraction: number) => void): Promise<void> => {
    const lend = (node: number): Task => {
      const room = free.pop() ?? { start: kernel.bytes(length).byteOffset, length };
      rooms.set(node, room);
      return { ...step, node, room, size: kernel.top };
    };
    const takeBack = (_: unknown, node: number): number => {
      free.push(rooms.get(node) as Room);
      return (node + 1) / 2 ** depth - 1;
    };
    const nodes = Array.from({ length: 2 ** depth }, (_, i) => 2 ** depth + i);
    for await (const fraction of scope.iterate(from(nodes).pipe(scope.link(treeJob, context, lend, takeBack))))
      onDone?.(fraction);
  };
  if (level > 0) scope.startThreads();

  const ids = kernel.integers(rows);
  const tree = kernel.run.createRowTree({ points, ids, rows, d, leafTiles: leafTilesFor(d) });
  const top = Math.min(level, 4);
  for (let depth = 0; depth <= top; depth++)
    await run({ kind: 'split', address: tree, levels: depth < top ? 1 : ALL_LEVELS }, depth);

  const cores = kernel.doubles(rows);
  const advice =
    d > FEW_DIMENSIONS
      ? 'a sample of the rows, or about five dimensions from PCA or UMAP, would take far less'
      : undefined;
  const started = performance.now();
  await run({ kind: 'cores', address: tree, k: minPoints, cores: cores.byteOffset }, level, (fraction) => {
    const seconds = (performance.now() - started) / 1000;
    if (seconds > 2) scope.expect((seconds / fraction) * (1 + ROUNDS_A_SEARCH) - seconds, advice);
    scope.progress({ stage: 'neighbors', rows: Math.round(fraction * rows), fraction });
  });

  const address = kernel.run.createForest({ treeAddress: tree, cores });
  const [ends, reaches] = [kernel.integers(2 * (rows - 1)), kernel.doubles(rows - 1)];
  for (let count = 0; count < rows - 1; count = kernel.run.joinComponents({ address, ends, reaches, count })) {
    // Each round divides the components by about the same number.
    scope.progress({ stage: 'tree', rows: count, fraction: 1 - Math.log(rows - count) / Math.log(rows) });
    for (const step of rows > SCOUTING_STEP * (rows - count) ? [SCOUTING_STEP, 1] : [1]) {
      kernel.run.boundComponents({ address });
      await run({ kind: 'partners', address, step }, level);
    }
  }
  return { ids, cores, ends, reaches };
}
