/** Row i has the entries from `starts[i]` up to `starts[i + 1]`, with rising indices. */
export interface SparseRows {
  starts: Int32Array;
  indices: Int32Array;
  values: Float64Array;
}

/** Where arrays are made. */
export interface Memory {
  doubles(length: number): Float64Array;
  integers(length: number): Int32Array;
}

export const HEAP: Memory = {
  doubles: (length) => new Float64Array(length),
  integers: (length) => new Int32Array(length),
};

export const SHARED: Memory = {
  doubles: (length) => new Float64Array(new SharedArrayBuffer(8 * length)),
  integers: (length) => new Int32Array(new SharedArrayBuffer(4 * length)),
};

export function emptyRows(rows: number, entries: number, memory: Memory): SparseRows {
  return { starts: memory.integers(rows + 1), indices: memory.integers(entries), values: memory.doubles(entries) };
}

/** Makes a row of `source` the row `to` of `target`, whose earlier rows are complete. They may be the same rows. */
export function copyRow(source: SparseRows, row: number, target: SparseRows, to: number): void {
  let at = target.starts[to];
  for (let i = source.starts[row], end = source.starts[row + 1]; i < end; i++, at++) {
    target.indices[at] = source.indices[i];
    target.values[at] = source.values[i];
  }
  target.starts[to + 1] = at;
}

export const entryCount = ({ starts }: SparseRows, chosen: Int32Array): number =>
  chosen.reduce((count, row) => count + starts[row + 1] - starts[row], 0);

export function gatherEntries(rows: SparseRows, chosen: Int32Array, memory: Memory): SparseRows {
  const gathered = emptyRows(chosen.length, entryCount(rows, chosen), memory);
  gathered.starts[0] = 0;
  for (let i = 0; i < chosen.length; i++) copyRow(rows, chosen[i], gathered, i);
  return gathered;
}

export function squaredLength({ starts, values }: SparseRows, row: number): number {
  let sum = 0;
  for (let i = starts[row]; i < starts[row + 1]; i++) sum += values[i] * values[i];
  return sum;
}

/** From row i of `a` to row j of `b`, by differences. `offsets` are added to the values of `b`. */
export function squaredDistance(a: SparseRows, i: number, b: SparseRows, j: number, offsets?: Float64Array): number {
  const { indices, values } = a;
  const { indices: otherIndices, values: otherValues } = b;
  const end = a.starts[i + 1];
  let x = a.starts[i];
  let sum = 0;
  for (let y = b.starts[j], otherEnd = b.starts[j + 1]; y < otherEnd; y++) {
    const column = otherIndices[y];
    for (; x < end && indices[x] < column; x++) sum += values[x] * values[x];
    let gap = -otherValues[y];
    if (x < end && indices[x] === column) gap += values[x++];
    if (offsets !== undefined) gap -= offsets[y];
    sum += gap * gap;
  }
  for (; x < end; x++) sum += values[x] * values[x];
  return sum;
}
