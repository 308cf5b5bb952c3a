import { bytesOf, copyBytes } from '../../../bytes.js';
import type { Kernel } from '../../../kernel/kernel.js';
import { powersOfTen } from '../../../kernel/powers-of-ten.js';
import { defineReadingJob } from '../../../runtime/job.js';
import { counted } from '../../../text.js';
import { decodeText } from '../../bytes/encoding.js';
import type { DecimalMark, ReadPlan } from '../../columns/schema.js';
import type { Block } from '../../parse/blocks.js';
import { firstCategory } from '../../parse/categories.js';
import { isNumber } from '../../parse/numbers.js';
import type { Piece } from '../../parse/piece.js';
import { PieceBuilder } from '../../parse/piece-builder.js';
import { isComment } from './dialect.js';
import { filledCells, readRecord, type TextRecord, UNCLOSED_QUOTE } from './records.js';
import { spreadCells, type VectorLengths } from './vectors.js';

export interface Dialect {
  delimiter: number;
  decimal: DecimalMark;
  /** The header and the titles above it, which recur where files were joined; see `signature`. */
  preamble: string[];
  /** The header's bytes, if the kernel could mistake them for a row. */
  numericHeader: Uint8Array;
  /** The header's `sortedNames`. */
  names?: string;
  /** Set if some cells hold vectors, which only JavaScript reads. */
  vectors?: VectorLengths;
}

export const signature = (record: TextRecord): string => filledCells(record).join('\0');

export const sortedNames = (record: TextRecord): string => filledCells(record).sort().join('\0');

const OTHER_ORDER = 'this header has the columns in another order than the first';

/** Everything that the kernel's parser leaves to JavaScript. */
function addRecord(record: TextRecord, builder: PieceBuilder, plan: ReadPlan, dialect: Dialect): void {
  const { roles } = plan;
  const { cells, lines, fault } = record;
  const filled = filledCells(record).length;
  const width = dialect.vectors?.length ?? roles.length;
  const fits = cells.length >= width && filled <= width;
  // That is how pandas writes a missing value in a table of one column.
  const blank = filled === 0 && !(width === 1 && record.quoted.length > 0);
  // Where the first column is text, a line like "#ff0000,1,2" is a row.
  const hashedRow = (): boolean =>
    (roles[0] < 0 || roles[0] >= firstCategory(plan)) &&
    fits &&
    /^#\S/.test(cells[0]) &&
    ((firstCategory(plan) === 0 && !!plan.categories) ||
      cells.some((cell, column) => roles[column] >= 0 && isNumber(cell)));
  if (fault) builder.reject({ cause: fault, fatal: fault === UNCLOSED_QUOTE || lines > 1 }, lines);
  else if (blank || dialect.preamble.some((line) => line.startsWith(cells[0]) && line === signature(record)))
    builder.skip(lines);
  else if (dialect.names?.includes(cells[0]) && dialect.names === sortedNames(record))
    builder.reject({ cause: OTHER_ORDER, fatal: true }, lines);
  else if (isComment(record) && !hashedRow()) {
    builder.notices.add('lines that start with # were skipped as comments');
    builder.skip(lines);
  } else if (fits) {
    const spread = dialect.vectors ? spreadCells(cells, dialect.vectors, roles) : cells;
    if (typeof spread === 'string') builder.reject({ cause: spread }, lines);
    else builder.add(spread, lines);
  } else {
    const found = cells.length < width ? cells.length : filled;
    builder.reject({ cause: `expected ${counted(width, 'column')} but found ${found}` }, lines);
  }
}

/** Reads the record at `position` into the builder, and gives where the next starts. */
type ReadRecord = (bytes: Buffer, position: number, builder: PieceBuilder) => number;

/**
 * A parser of blocks that gives the kernel all ordinary rows. `plainUntil` gives, for a block, the end of the lines from
 * a position on that the kernel may see. A row with a label or category that fails `isPlainLabel` is left to `readOther` too.
 */
export function rowParser(
  plan: ReadPlan,
  { delimiter, decimal, numericHeader = new Uint8Array(0) }: Pick<Dialect, 'delimiter' | 'decimal'> & Partial<Dialect>,
  kernel: Kernel,
  readOther: ReadRecord,
  plainUntil: (bytes: Buffer) => (position: number) => number,
  isPlainLabel?: (label: string) => boolean,
): (block: Block) => Piece {
  const roles = kernel.hold(plan.roles);
  const powers = kernel.hold(powersOfTen());
  const header = kernel.hold(numericHeader);
  // With the same byte for both, a decimal comma can only stand inside quotes, which JavaScript then reads.
  const mark = decimal.charCodeAt(0) === delimiter ? 256 : decimal.charCodeAt(0);

  return (block) => {
    const bytes = bytesOf(kernel.bytes(block.bytes.length));
    copyBytes(block.bytes, bytes);
    const builder = new PieceBuilder(kernel, plan, block.lines ?? Math.floor(bytes.length / roles.length) + 1, decimal);
    const base = bytes.byteOffset;
    kernel.hooks.internLabel = (start, end, column) => {
      const text = decodeText(bytes, start - base, end - base, builder.notices);
      if (isPlainLabel?.(text) === false) return -1;
      const cell = text[0] === '"' ? text.slice(1, -1).replaceAll('""', '"') : text;
      return column < 0 ? builder.labelId(cell) : builder.categoryId(cell, column);
    };
    kernel.run.configureRows({
      columnRoles: roles,
      columns: roles.length,
      coordinates: plan.dimensions,
      categories: plan.categories ?? -1,
      separator: delimiter,
      mark,
      powerTable: powers,
      headerBytes: header,
      headerSize: header.length,
    });
    const endFrom = plainUntil(bytes);
    for (let position = 0; position < bytes.length && !builder.stopped; ) {
      builder.reserveText(bytes.length - position);
      const { points, labels, weights, origins, groupings, groupingCount, text, textEnds } = builder;
      const rows = { points, labels, weights, origins, groupings, groupingCount, text, textEnds };
      const end = endFrom(position);
      if (position < end) position = kernel.run.parseRows({ at: base + position, end: base + end, ...rows }) - base;
      if (position < bytes.length) position = readOther(bytes, position, builder);
    }
    return builder.finish(block.buffer);
  };
}

export const delimitedJob = defineReadingJob(
  'delimited',
  ({ plan, dialect }: { plan: ReadPlan; dialect: Dialect }, kernel) => {
    const readOther: ReadRecord = (bytes, position, builder) => {
      const record = readRecord(bytes, position, dialect.delimiter, builder.notices);
      addRecord(record, builder, plan, dialect);
      return record.next;
    };
    // No number may be there to tell a header that comes again from a row.
    const names = new Set(plan.categories ? dialect.preamble.flatMap((line) => line.split('\0')) : []);
    const plainUntil = (bytes: Buffer) => () => (dialect.vectors ? 0 : bytes.length);
    return rowParser(plan, dialect, kernel, readOther, plainUntil, (word) => !names.has(word));
  },
);
