// Coordinates that are already binary numbers go into a piece in bulk. Whatever is unusual is left to the plain path.

import { type Floats, viewStored } from '../../batch/batch.js';
import type { Kernel } from '../../kernel/kernel.js';
import { Role } from '../../kernel/layout.js';
import { ranges } from '../../runtime/ranges.js';
import { bytesOf, copyBytes } from '../../runtime/shared.js';
import type { Cell, ReadPlan } from '../columns/schema.js';
import type { Piece } from './piece.js';
import { PieceBuilder } from './piece-builder.js';
import { ROW_RULES } from './row-rules.js';

/** Columns `column` to `column + width − 1`. The j-th of a row is `values[row · rowStep + j · columnStep]`. */
export interface NumberBlock {
  values: Floats;
  column: number;
  width: number;
  rowStep: number;
  columnStep: number;
}

export interface DenseRows {
  blocks: NumberBlock[];
  /** For a column that is no coordinate. */
  cellAt(row: number, column: number): Cell;
}

/** So many rows of all columns fit in the first-level cache. */
const stripeRows = (d: number): number => Math.max(8, Math.floor(2048 / d));

function copyStripe(
  { values, column, width, rowStep, columnStep }: NumberBlock,
  roles: Int32Array,
  points: Floats,
  d: number,
  first: number,
  end: number,
): void {
  for (let j = 0; j < width; j++) {
    const role = roles[column + j];
    let from = first * rowStep + j * columnStep;
    for (let to = role, stop = role < 0 ? to : (end - first) * d; to < stop; to += d, from += rowStep)
      points[to] = values[from];
  }
}

function copyBlocks(blocks: NumberBlock[], roles: Int32Array, points: Floats, d: number): void {
  const [{ values, column, width, rowStep, columnStep }] = blocks;
  const inOrder =
    columnStep === 1 &&
    width === d &&
    rowStep === d &&
    roles.subarray(column, column + d).every((role, j) => role === j);
  if (inOrder && values.BYTES_PER_ELEMENT === points.BYTES_PER_ELEMENT) {
    copyBytes(bytesOf(values.subarray(0, points.length)), bytesOf(points));
    return;
  }
  // Scattered writes to memory that another core has read are slow, so each stripe is put together apart.
  const stripe = points.slice(0, stripeRows(d) * d);
  for (const [first, end] of ranges(points.length / d, stripeRows(d))) {
    for (const block of blocks) copyStripe(block, roles, stripe, d, first, end);
    points.set(stripe.subarray(0, (end - first) * d), first * d);
  }
}

/** Undefined unless the blocks hold all coordinates and every row is good. */
export function densePiece(
  rows: number,
  { blocks, cellAt }: DenseRows,
  plan: ReadPlan,
  buffer: SharedArrayBuffer,
  kernel: Kernel,
): Piece | undefined {
  const { roles, dimensions: d, rule } = plan;
  const others: number[] = [];
  for (let column = 0; column < roles.length; column++) if (roles[column] < Role.other) others.push(column);
  let covered = 0;
  for (const { column, width } of blocks) for (let j = column; j < column + width; j++) if (roles[j] >= 0) covered++;
  if (plan.withText || covered < d || d === 0) return undefined;

  const rest = {
    ...plan,
    roles: Int32Array.from(others, (column) => roles[column]),
    dimensions: 0,
    rule: undefined,
    booleans: [],
  };
  const builder = new PieceBuilder(kernel, rest, rows, '.?', true);
  const cells = new Array<Cell>(others.length);
  for (let row = 0; row < rows && !builder.stopped; row++) {
    for (let i = 0; i < others.length; i++) cells[i] = cellAt(row, others[i]);
    builder.add(cells);
  }
  const piece = builder.finish(buffer, {
    dimensions: d,
    single: blocks.every(({ values }) => values instanceof Float32Array),
  });
  if (piece.problem) return undefined;
  const { points } = viewStored(piece.bytes, piece.layout);
  copyBlocks(blocks, roles, points, d);
  for (let row = 0; rule && row < rows; row++) if (ROW_RULES[rule](points, row * d, (row + 1) * d)) return undefined;
  return kernel.run.allFinite({ floats: bytesOf(points), count: points.length, size: points.BYTES_PER_ELEMENT })
    ? piece
    : undefined;
}
