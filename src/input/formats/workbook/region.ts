// Which columns of a sheet are its table, and which of them hold numbers as text. Both go by the first rows.

import { isMissing, isNumber } from '../../parse/numbers.js';
import type { SheetCell, SheetRow } from './rows.js';

/** Columns with an empty one on each side. */
interface Block {
  from: number;
  to: number;
  /** Those that have a cell in it. */
  rows: SheetCell[][];
  /** The number of the last of them. */
  bottom: number;
}

/** A block that ends early, with fewer rows than this share of the table's, is a table of its own. */
const LEAST_SHARE = 0.9;

function blocksOf(head: SheetRow[]): Block[] {
  const filled: boolean[] = [];
  for (const { cells } of head) for (const column of Object.keys(cells)) filled[Number(column)] = true;
  const starts = [...filled.keys()].filter((column) => filled[column] && !filled[column - 1]);
  return starts.map((from) => {
    let to = from;
    while (filled[to]) to++;
    const own = head.filter(({ cells }) => cells.slice(from, to).some(Boolean));
    return { from, to, rows: own.map(({ cells }) => cells.slice(from, to)), bottom: own[own.length - 1].number };
  });
}

const headingsOf = ({ rows }: Block): string[] =>
  rows[0].flatMap((cell) =>
    typeof cell === 'object' && !rows[1]?.some((next) => sameText(next, cell)) ? cell.text : [],
  );

const sameText = (a: SheetCell, b: { text: string }): boolean => typeof a === 'object' && a.text === b.text;

export interface Region {
  /** Whether each column belongs to the table, up to its last. */
  inside: boolean[];
  /** The blocks that were left out. */
  beside: Pick<Block, 'from' | 'to'>[];
}

/**
 * The table is the block with the most rows. One beyond an empty column is a part of it if it is about as long, unless
 * it repeats a heading.
 */
export function regionOf(head: SheetRow[]): Region {
  const blocks = blocksOf(head);
  const [longest] = blocks.toSorted((a, b) => b.rows.length - a.rows.length);
  const isAsLong = ({ rows, bottom }: Block): boolean =>
    bottom >= longest.bottom || rows.length >= LEAST_SHARE * longest.rows.length;
  const parts: Block[] = [];
  for (const block of blocks.filter(isAsLong)) {
    const headings = parts.flatMap(headingsOf);
    if (!headingsOf(block).some((heading) => headings.includes(heading))) parts.push(block);
  }
  const inside = Array.from({ length: parts.at(-1)?.to ?? 0 }, (_, column) =>
    blocks.every((block) => parts.includes(block) || column < block.from || column >= block.to),
  );
  return { inside, beside: blocks.filter((block) => !parts.includes(block)) };
}

/** The columns in which every number is stored as text: codes, such as postcodes, or numbers that were pasted so. */
export function spelledColumns(head: SheetRow[], width: number): { codes: number[]; numbers: number[] } {
  const columns = Array.from({ length: width }, (_, column) => {
    const cells = head.map((row) => row.cells[column]);
    const spelled = cells.flatMap((cell) => (typeof cell === 'object' && isNumber(cell.text) ? cell.text : []));
    const stored = cells.filter((cell) => typeof cell === 'string' && !isMissing(cell) && isNumber(cell)).length;
    return { column, spelled, stored };
  });
  const spelledOut = columns.filter(({ spelled, stored }) => spelled.length > 1 && stored <= 1);
  // One column of real numbers may be the label, and then text is all that the coordinates can be.
  const hasRealNumbers = columns.filter(({ stored }) => stored > 1).length > 1;
  const codes = spelledOut.filter(
    ({ spelled }) => hasRealNumbers && spelled.every((text) => /^\s*-?\d+\s*$/.test(text)),
  );
  return {
    codes: codes.map(({ column }) => column),
    numbers: spelledOut.filter((each) => !codes.includes(each)).map(({ column }) => column),
  };
}
