import { InputError } from '../../errors.js';
import type { Scope } from '../../runtime/scope.js';
import type { BufferPool } from '../../runtime/shared.js';
import type { ByteStream } from '../bytes/byte-stream.js';
import type { Cell, DecimalMark, Needs, ReadPlan } from '../columns/schema.js';
import type { IndexRange } from '../formats/libsvm.js';
import type { PageRooms } from '../formats/parquet/rooms.js';
import type { InputOptions } from '../options.js';
import type { CellRows } from './cell-rows.js';
import type { Field } from './fields.js';
import type { Piece } from './piece.js';

/** A column, with its cells in the first rows. */
export interface Column {
  name?: string;
  /** The vector field that this column is an element of. */
  vector?: string;
  /** What the format declares it to be, which wins over what the cells spell. Times and the like are `other`. */
  type?: 'number' | 'text' | 'other';
  /** What an earlier stage said of it; see formats/delimited/marks.ts. */
  mark?: 'noCoordinate' | 'noRole' | 'label';
  /** For a sparse vector that is one column of `SparseCell`: its width. */
  sparse?: number;
  /** Set where the format declares the column to be the class. It then ranks as one named `label` does. */
  isClass?: boolean;
  /** Set where the format declares numbers to be categories. */
  isCategory?: boolean;
  /** Set for a partition or a meta column, which is no coordinate unless it is asked for. */
  aside?: boolean;
  /** Set where the format declares the column to be a row index. */
  index?: boolean;
  cells: Cell[];
}

/** Parses one block into `buffer`, usually on a worker. */
export type ParseTask = (buffer: SharedArrayBuffer) => Promise<Piece>;

/** One opened input, in any format. */
export interface Table {
  columns: Column[];
  /** Coordinates that are 0 in every row, and are left out of `columns`. */
  omitted?: number;
  /** Set if its pieces may point into its file, which must then stay open. */
  inPlace?: boolean;
  format?: InputOptions['format'];
  /** These two are for delimited text. */
  delimiter?: string;
  decimal?: DecimalMark;
  /** What places in messages count. */
  unit: 'line' | 'record' | 'row' | 'point';
  /** The number of the first line that the tasks read. */
  firstLine: number;
  tasks(plan: ReadPlan): AsyncIterable<ParseTask>;
  /** Opens more text of the same table, which needs no header. */
  continueWith?(stream: ByteStream, context: OpenContext): Table;
}

export interface OpenContext {
  scope: Scope;
  options: InputOptions;
  needs: Needs;
  /** Whether the file can stay open until the job ends. */
  mayStayOpen: boolean;
  /** What the files of one data set have in common. */
  shared: {
    blocks: BufferPool;
    indices?: IndexRange;
    fields?: Field[];
    /** By the position of a Parquet field. */
    pageRooms?: PageRooms[];
    typed?: { names: string; fields: Field[] };
    /** The table of `--like`. */
    like?: Table;
  };
  /** Reports a guess about this input. */
  notice(message: string): void;
  /** Opens every other file of the data set in turn. */
  others(): AsyncIterable<ByteStream>;
}

/** Opens a stream as a table, or gives undefined if it has no rows. */
export type OpenTable = (stream: ByteStream, context: OpenContext) => Promise<Table | undefined>;

/** The rows that are looked at to decide what the columns are. Wide tables show fewer. */
export const surveyRows = (width: number): number => Math.max(20, Math.min(100, Math.floor(10_000 / width)));

export function columnsOf(rows: readonly ArrayLike<Cell>[], width: number): Column[] {
  return Array.from({ length: width }, (_, column) => ({ cells: rows.map((row) => row[column]) }));
}

/** The columns of the first of these rows. */
export function surveyCells({ rows, fill }: CellRows, width: number): Column[] {
  const cells = Array.from({ length: Math.min(rows, surveyRows(width)) }, () => new Array<Cell>(width));
  for (const [row, each] of cells.entries()) fill(row, each);
  return columnsOf(cells, width);
}

export function lineError(stream: ByteStream, line: number, cause: string): InputError {
  return new InputError(`${stream.name}, line ${stream.blankLines + line}: ${cause}`);
}
