// A matrix whose entries come in any order, as rows. The entries are dealt into bands of rows on a spool, and each band
// is sorted in memory when its turn comes.

import { bytesOf } from '../../bytes.js';
import { InputError } from '../../errors.js';
import { groupByLabel } from '../../kernel/cluster-model.js';
import type { Scope } from '../../runtime/scope.js';
import { release } from '../../runtime/shared.js';
import { type Extent, readExtent, Spool, writeExtent } from '../../runtime/spool.js';
import { counted, grouped } from '../../text.js';
import type { ArrayField } from './array-fields.js';
import { sparseVector } from './sparse-fields.js';

export interface Entries {
  rows: number;
  width: number;
  /** About how many there are. */
  count: number;
  /** A row and a column, both from 0, and a value; and so on. */
  entries: AsyncIterable<Float64Array>;
  /** Set where every cell has an entry. */
  dense?: boolean;
}

export function transposedEntries(matrix: Entries): Entries {
  async function* swapped(): AsyncGenerator<Float64Array> {
    for await (const part of matrix.entries) {
      for (let at = 0; at < part.length; at += 3) {
        const row = part[at];
        part[at] = part[at + 1];
        part[at + 1] = row;
      }
      yield part;
    }
  }
  return { ...matrix, rows: matrix.width, width: matrix.rows, entries: swapped() };
}

const BAND_ENTRIES = 2 ** 18;
const MOST_BAND_ENTRIES = 2 ** 23;
const MOST_BANDS = 8192;

interface Band {
  saved: Extent[];
  waiting: Float64Array;
  filled: number;
}

async function dealt({ rows, width, entries }: Entries, height: number, name: string, scope: Scope): Promise<Band[]> {
  const spool = scope.remember(dealt, () => new Spool(scope));
  const count = Math.ceil(rows / height);
  const bands = Array.from(
    { length: count },
    (): Band => ({
      saved: [],
      waiting: new Float64Array(3 * Math.max(256, Math.ceil(BAND_ENTRIES / Math.max(8, count)))),
      filled: 0,
    }),
  );
  for await (const part of entries) {
    for (let at = 0; at < part.length; at += 3) {
      const [row, column] = [part[at], part[at + 1]];
      if (!(row >= 0 && row < rows && column >= 0 && column < width && row % 1 === 0 && column % 1 === 0))
        throw new InputError(
          `${name}: there is an entry at row ${row + 1}, column ${column + 1} of a matrix of ${rows} × ${width}`,
        );
      const band = bands[Math.floor(row / height)];
      for (let i = 0; i < 3; i++) band.waiting[band.filled++] = part[at + i];
      if (band.filled < band.waiting.length) continue;
      if (band.saved.push(spool.reserve(8 * band.filled)) * band.filled > 3 * MOST_BAND_ENTRIES)
        throw new InputError(
          `${name}: ${counted(height, 'row')} of it have more than the limit of ${grouped(MOST_BAND_ENTRIES)} entries. Save it as CSR, with save_npz.`,
        );
      writeExtent(band.saved[band.saved.length - 1], bytesOf(band.waiting));
      band.filled = 0;
    }
  }
  return bands;
}

/** The band's entries by row, which keep their order within it. */
function sortedBand({ saved, waiting, filled }: Band, first: number, height: number) {
  const entries = new Float64Array(saved.length * waiting.length + filled);
  for (const [i, extent] of saved.entries())
    readExtent(extent, bytesOf(entries.subarray(i * waiting.length, (i + 1) * waiting.length)));
  entries.set(waiting.subarray(0, filled), entries.length - filled);
  const rows = new Int32Array(entries.length / 3);
  for (let i = 0; i < rows.length; i++) rows[i] = entries[3 * i] - first;
  const { chosen, starts } = groupByLabel(rows, height);
  const [indices, values] = [new Float64Array(chosen.length), new Float64Array(chosen.length)];
  for (let i = 0; i < chosen.length; i++)
    [indices[i], values[i]] = [entries[3 * chosen[i] + 1], entries[3 * chosen[i] + 2]];
  release(entries);
  return { starts, indices, values };
}

/** `name` is the input's. */
export function entriesField(field: string, matrix: Entries, name: string, scope: Scope): ArrayField {
  const { rows, width, count, dense } = matrix;
  const height = Math.min(2 ** 22, Math.ceil(rows / Math.ceil((count + 1) / BAND_ENTRIES)));
  if (rows > MOST_BANDS * height)
    throw new InputError(
      `${name}: it has more than the limit of ${grouped(MOST_BANDS * BAND_ENTRIES)} entries or rows. Save it as CSR, with save_npz.`,
    );
  if (rows > 1e6 + 100 * count)
    throw new InputError(`${name}: it claims ${counted(rows, 'row')} for only ${counted(count, 'value')}`);
  let dealing: Promise<Band[]> | undefined;
  return {
    name: field,
    async open() {
      dealing ??= dealt(matrix, height || 1, name, scope);
      const bands = await dealing;
      let band: ReturnType<typeof sortedBand>;
      let row = 0;
      const next = (): unknown => {
        if (row % height === 0) band = sortedBand(bands[row / height], row, height);
        const range = [band.starts[row % height], band.starts[(row++ % height) + 1]];
        const vector = sparseVector(width, band.indices.subarray(...range), band.values.subarray(...range));
        return width === 1 ? (vector.values[0] ?? 0) : dense ? vector.values : vector;
      };
      return async (length) => ({ boxed: Array.from({ length }, next) });
    },
  };
}
