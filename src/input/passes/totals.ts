// A last row that holds the sums of the others. It is known by its values, since its name may be in any language.

import { many } from 'stream-chain/defs.js';
import { dropUnlabelled, viewStored } from '../../batch/batch.js';
import { Origin } from '../../kernel/layout.js';
import { type Link, step } from '../../runtime/link.js';
import type { ColumnSums } from '../parse/column-sums.js';
import { labelsAt, type Piece } from '../parse/piece.js';

/** Among fewer rows, one may equal the sum of the others by chance. */
const LEAST_ROWS = 5;
/** A total may have been rounded, or taken before the rows were. */
const TOLERANCE = 1e-3;
/** A row stands out if a value is so many times the mean size of the others. */
const FAR = 3;

/** What the rows of one file add up to so far. */
class Tally {
  private sums: number[] = [];
  private sizes: number[] = [];
  private rows = 0;
  private readonly labels = new Set<string>();

  /** Adds the piece, and says whether its last row is the total of all before it. */
  endsWithTotal(piece: Piece, { dimensions, sums, sizes }: ColumnSums): boolean {
    this.sums = sums.map((sum, j) => sum + (this.sums[j] ?? 0));
    this.sizes = sizes.map((size, j) => size + (this.sizes[j] ?? 0));
    this.rows += piece.layout.rows;
    const found = piece.layout.rows > 0 && this.rows > LEAST_ROWS && this.isTotal(piece, dimensions);
    for (const name of piece.groupings?.[0].names ?? piece.labelNames) this.labels.add(name);
    return found;
  }

  private isTotal(piece: Piece, dimensions: number[]): boolean {
    const { rows, dimensions: d } = piece.layout;
    const point = viewStored(piece.bytes, piece.layout).points.subarray((rows - 1) * d);
    const columns = this.sums.flatMap((sum, j) => {
      const last = point[dimensions[j]];
      if (Number.isNaN(last)) return [];
      return { last, others: sum - last, usual: (this.sizes[j] - Math.abs(last)) / (this.rows - 1) };
    });
    const agrees = columns.every(
      ({ last, others, usual }) => Math.abs(last - others) <= TOLERANCE * (Math.abs(others) + usual),
    );
    if (!agrees || columns.every(({ usual }) => usual === 0)) return false;
    // Centred columns add up to 0, so there only a label of its own tells the total from a row at the centre.
    return columns.some(({ last, usual }) => Math.abs(last) > FAR * usual) || this.endsWithNewLabel(piece);
  }

  private endsWithNewLabel(piece: Piece): boolean {
    const last = piece.layout.rows - 1;
    const labelsOf = labelsAt(piece);
    const unseen = new Set(labelsOf(last).filter((name) => name !== '' && !this.labels.has(name)));
    for (let row = 0; row < last && unseen.size > 0; row++) for (const name of labelsOf(row)) unseen.delete(name);
    return unseen.size > 0;
  }
}

function withoutLastRow(piece: Piece): Piece {
  const { labels, rows } = viewStored(piece.bytes, piece.layout);
  // Labels are numbered as they first appear, so one that only the last row has is the last.
  const isOwnLabel = labels.indexOf(labels[rows - 1]) === rows - 1;
  labels[rows - 1] = -1;
  return {
    ...piece,
    layout: dropUnlabelled(piece.bytes, piece.layout),
    records: piece.records - 1,
    labelNames: isOwnLabel ? piece.labelNames.slice(0, -1) : piece.labelNames,
    origins: piece.origins?.subarray(0, -Origin.fields),
    groupings: piece.groupings?.map((part) => ({ ...part, ids: part.ids.subarray(0, -part.count) })),
  };
}

export const TOTALS_NOTICE =
  'the last row holds the sums of the others, so it was skipped as a row of totals; see --keep-totals';

/**
 * Drops each file's row of totals; `opened` tells the files apart. A piece that ends in one waits until it is known that
 * no other row follows.
 */
export function withoutTotals<Block extends { opened?: object; piece: Piece }>(
  onDropped: (block: Block) => void,
): Link<Block, Block> {
  let file: object | undefined;
  let tally = new Tally();
  let waiting: Block[] = [];
  const release = (fileEnded: boolean): Block[] => {
    const released = waiting;
    waiting = [];
    if (!fileEnded || released.length === 0) return released;
    onDropped(released[0]);
    return released.with(0, { ...released[0], piece: withoutLastRow(released[0].piece) });
  };
  const take = (block: Block) => {
    const { opened, piece } = block;
    const isNewFile = opened !== file;
    const released = isNewFile || piece.layout.rows > 0 || piece.problem?.fatal ? release(isNewFile) : [];
    if (isNewFile) tally = new Tally();
    file = opened;
    const waits = (piece.sums && tally.endsWithTotal(piece, piece.sums)) || waiting.length > 0;
    (waits ? waiting : released).push(block);
    return many(released);
  };
  return step<Block, Block>(take, () => many(release(true)));
}
