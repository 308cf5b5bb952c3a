import { InputError } from '../../errors.js';
import { MAX_COLUMNS, TOO_MANY_COLUMNS } from '../../limits.js';
import type { Scope } from '../../runtime/scope.js';
import { counted } from '../../text.js';
import type { Cell } from '../columns/schema.js';
import type { Points } from '../options.js';
import { type CellRows, localStep, localTasks } from '../parse/cell-rows.js';
import type { Column, Table } from '../parse/table.js';

export const ARRAYS = 'the points';

/** Arrays in memory as a table: a vector named `points`, then `label` if there are labels. */
export function arrayTable({ points, labels, dimensions }: Points, scope: Scope): Table | undefined {
  if (points.length === 0) return undefined;
  const flat = typeof points[0] === 'number' ? (points as ArrayLike<number>) : undefined;
  const nested = points as readonly ArrayLike<number>[];
  const d = flat ? (dimensions ?? 0) : nested[0]?.length;
  if (!(Number.isInteger(d) && d >= 1) || (flat && flat.length % d !== 0)) {
    throw new InputError(
      `${ARRAYS} must be one array per point, or a flat array whose length is a multiple of \`dimensions\``,
    );
  }
  if (d >= MAX_COLUMNS) throw new InputError(`${ARRAYS}: ${TOO_MANY_COLUMNS}`);
  const rows = flat ? flat.length / d : nested.length;
  if (labels && labels.length !== rows) {
    throw new InputError(`there are ${counted(rows, 'point')} but ${counted(labels.length, 'label')}`);
  }
  const fill = (row: number, cells: Cell[]): string | undefined => {
    const point = flat ?? nested[row];
    if (!flat && point?.length !== d) return `expected ${counted(d, 'coordinate')} but found ${point?.length ?? 0}`;
    for (let j = 0, from = flat ? row * d : 0; j < d; j++) cells[j] = point[from + j];
    if (labels) cells[d] = labels[row];
    return undefined;
  };
  function* groups(): Generator<CellRows> {
    for (let start = 0, step = localStep(d); start < rows; start += step) {
      const isFloats = flat instanceof Float32Array || flat instanceof Float64Array;
      const blocks = isFloats
        ? [{ values: flat.subarray(start * d, (start + step) * d), column: 0, width: d, rowStep: d, columnStep: 1 }]
        : [];
      const count = Math.min(step, rows - start);
      const cellsOf = (): Cell[] => Array.prototype.slice.call(labels, start, start + count);
      yield { rows: count, fill: (row, cells) => fill(start + row, cells), dense: { blocks, cellsOf } };
    }
  }
  const columns: Column[] = Array.from({ length: d }, (_, j) => ({
    name: `x${j + 1}`,
    vector: 'points',
    cells: [(flat ?? nested[0])[j]],
  }));
  if (labels) columns.push({ name: 'label', type: 'text', cells: [] });
  return { columns, unit: 'row', firstLine: 1, tasks: (plan) => localTasks(groups(), plan, scope) };
}
