// Coordinates that are already binary numbers go into a piece in bulk. Whatever is unusual is left to the plain path.

import type { Floats } from '../../batch/batch.js';
import { bytesOf, copyBytes } from '../../bytes.js';
import type { Kernel } from '../../kernel/kernel.js';
import { Role } from '../../kernel/layout.js';
import { sum } from '../../kernel/matrix.js';
import type { FileExtent } from '../../runtime/spool.js';
import type { Cell, ReadPlan } from '../columns/schema.js';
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
  /** For a column that is no coordinate. */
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
  const [starts, steps] = [kernel.integers(d), kernel.integers(d)];
  for (const block of blocks) {
    const { values, column, width, rowStep, columnStep } = block;
    const held = values.BYTES_PER_ELEMENT === size ? kernel.hold(values) : room(values.length);
    if (values.BYTES_PER_ELEMENT !== size) held.set(values);
    if (isWhole(block, plan)) return held.subarray(0, rows * d);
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
  { blocks, cellsOf }: DenseRows,
  plan: ReadPlan,
  buffer: SharedArrayBuffer,
  kernel: Kernel,
): Piece | undefined {
  const { roles, dimensions: d } = plan;
  const others = [...roles.keys()].filter((column) => roles[column] < Role.other);
  const covered = blocks.map(
    ({ column, width }) => roles.subarray(column, column + width).filter((role) => role >= 0).length,
  );
  if (plan.withText || sum(covered) < d || d === 0) return undefined;
  const single = blocks.every(({ values }) => values instanceof Float32Array);
  const size = single ? 4 : 8;
  const points = joinBlocks(rows, blocks, plan, size, kernel);
  if (!obeys(points, plan) || !kernel.run.allFinite({ floats: points, count: points.length, size })) return undefined;

  const rest = {
    ...plan,
    roles: Int32Array.from(others, (column) => roles[column]),
    dimensions: 0,
    rule: undefined,
    summed: false,
    booleans: [],
  };
  const builder = new PieceBuilder(kernel, rest, rows, '.?', true);
  addRows(builder, rows, others.map(cellsOf));
  const piece = builder.finish(buffer, { dimensions: d, single });
  if (piece.layout.rows < rows) return undefined;
  const pointsInFile = isWhole(blocks[0], plan) && !plan.summed ? blocks[0].inFile : undefined;
  if (!pointsInFile) copyBytes(bytesOf(points), piece.bytes);
  return { ...piece, pointsInFile, sums: plan.summed ? columnSums(points, d) : undefined };
}
