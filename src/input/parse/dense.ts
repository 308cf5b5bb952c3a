// Coordinates that are already binary numbers go into a piece in bulk. Whatever is unusual is left to the plain path.

import type { Floats } from '../../batch/batch.js';
import { bytesOf, copyBytes } from '../../bytes.js';
import type { Kernel } from '../../kernel/kernel.js';
import { Role } from '../../kernel/layout.js';
import type { FileExtent } from '../../runtime/spool.js';
import type { Cell, ReadPlan } from '../columns/schema.js';
import { CategoryCoder, firstCategory } from './categories.js';
import { columnSums } from './column-sums.js';
import type { Piece } from './piece.js';
import { PieceBuilder } from './piece-builder.js';
import { ROW_RULES } from './row-rules.js';

/** Just these rows of the columns from `column` on. The j-th of a row is `values[row · rowStep + j · columnStep]`. */
export interface NumberBlock {
  values: Floats;
  column: number;
  width: number;
  rowStep: number;
  columnStep: number;
  inFile?: FileExtent;
}

export interface DenseRows {
  blocks: NumberBlock[];
  /** For a column that is in no block, or is no coordinate. */
  cellsOf(column: number): ArrayLike<Cell>;
}

/** Whether a block is all coordinates, row by row and in their order. */
const isWhole = ({ column, width, rowStep, columnStep }: NumberBlock, { roles, dimensions: d }: ReadPlan): boolean =>
  columnStep === 1 && rowStep === d && width === d && roles.subarray(column, column + d).every((role, j) => role === j);

/** The coordinates, row by row, in the kernel's memory. `size` is the bytes of each. */
function joinBlocks(rows: number, blocks: NumberBlock[], plan: ReadPlan, size: number, kernel: Kernel): Floats {
  const { roles, dimensions: d } = plan;
  const room = (length: number): Floats => {
    const { buffer, byteOffset } = kernel.bytes(size * length);
    return new (size === 4 ? Float32Array : Float64Array)(buffer as ArrayBuffer, byteOffset, length);
  };
  // A column that no block holds repeats any value.
  const [starts, steps] = [kernel.integers(d).fill(kernel.top), kernel.integers(d).fill(0)];
  for (const block of blocks) {
    const { values, column, width, rowStep, columnStep } = block;
    const held = values.BYTES_PER_ELEMENT === size ? kernel.hold(values) : room(values.length);
    if (values.BYTES_PER_ELEMENT !== size) held.set(values);
    if (isWhole(block, plan) && !plan.categories) return held.subarray(0, rows * d);
    roles.subarray(column, column + width).forEach((role, j) => {
      if (role < 0) return;
      starts[role] = held.byteOffset + size * j * columnStep;
      steps[role] = size * rowStep;
    });
  }
  const points = room(rows * d);
  kernel.run.joinColumns({ starts, steps, rows, d, size, out: points });
  return points;
}

function obeys(points: Floats, { rule, dimensions: d }: ReadPlan): boolean {
  for (let from = 0; rule && from < points.length; from += d) if (ROW_RULES[rule](points, from, from + d)) return false;
  return true;
}

/** Gives the categories their values. `joined` says which coordinates `points` holds already. False if a number is infinite. */
function addCategories(
  points: Float64Array,
  joined: Set<number>,
  dense: DenseRows,
  plan: ReadPlan,
  coder: CategoryCoder,
) {
  const d = plan.dimensions;
  for (const [column, role] of plan.roles.entries()) {
    if (role < firstCategory(plan)) continue;
    const cells = joined.has(role) ? undefined : dense.cellsOf(column);
    for (let row = 0, at = role; at < points.length; row++, at += d)
      points[at] = coder.values[coder.idOf(cells ? cells[row] : points[at], column)];
  }
  return !points.includes(Infinity) && !points.includes(-Infinity);
}

function addRows(builder: PieceBuilder, rows: number, columns: ArrayLike<Cell>[]): void {
  const cells = new Array<Cell>(columns.length);
  for (let row = 0; row < rows && !builder.stopped; row++) {
    for (let i = 0; i < columns.length; i++) cells[i] = columns[i][row];
    builder.add(cells);
  }
}

/** Undefined unless the blocks hold all coordinates and every row is good. */
export function densePiece(
  rows: number,
  dense: DenseRows,
  plan: ReadPlan,
  buffer: SharedArrayBuffer,
  kernel: Kernel,
): Piece | undefined {
  const { roles, dimensions: d } = plan;
  const { blocks, cellsOf } = dense;
  const others = [...roles.keys()].filter((column) => roles[column] < Role.other);
  const joined = new Set<number>();
  for (const { column, width } of blocks) for (const role of roles.subarray(column, column + width)) joined.add(role);
  if (plan.withText || d === 0) return undefined;
  for (let j = 0; j < firstCategory(plan); j++) if (!joined.has(j)) return undefined;
  const isMixed = plan.categories !== undefined;
  const single = !isMixed && blocks.every(({ values }) => values instanceof Float32Array);
  const size = single ? 4 : 8;
  const points = joinBlocks(rows, blocks, plan, size, kernel);
  const notices = new Set<string>();
  const isSound = isMixed
    ? addCategories(points as Float64Array, joined, dense, plan, new CategoryCoder(kernel, plan, '.?', true, notices))
    : kernel.run.allFinite({ floats: points, count: points.length, size });
  if (!isSound || !obeys(points, plan)) return undefined;

  const rest = {
    ...plan,
    roles: Int32Array.from(others, (column) => roles[column]),
    dimensions: 0,
    categories: undefined,
    rule: undefined,
    summed: false,
    booleans: [],
  };
  const builder = new PieceBuilder(kernel, rest, rows, '.?', true);
  addRows(builder, rows, others.map(cellsOf));
  const piece = builder.finish(buffer, { dimensions: d, single });
  if (piece.layout.rows < rows) return undefined;
  const pointsInFile = !isMixed && isWhole(blocks[0], plan) && !plan.summed ? blocks[0].inFile : undefined;
  if (!pointsInFile) copyBytes(bytesOf(points), piece.bytes);
  return {
    ...piece,
    pointsInFile,
    notices: [...piece.notices, ...notices],
    sums: plan.summed ? columnSums(points, plan) : undefined,
  };
}
