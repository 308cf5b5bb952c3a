import { UsageError } from '../errors.js';
import { oneOf } from '../options.js';

export const FORMAT_NAMES = [
  'csv',
  'json',
  'jsonl',
  'parquet',
  'arrow',
  'npy',
  'npz',
  'h5ad',
  'xlsx',
  'libsvm',
  'mtx',
  'arff',
  'orange',
  'word2vec',
] as const;

export type Label = string | number | bigint;

/** Points that are already in memory. */
export interface Points {
  /** One array per point, or one flat row-major array together with `dimensions`. */
  points: readonly ArrayLike<number>[] | ArrayLike<number>;
  dimensions?: number;
  labels?: ArrayLike<Label>;
}

/** A file or folder (`-` is standard input), several of them, a stream of bytes, or arrays. */
export type Input = string | readonly string[] | AsyncIterable<Uint8Array | string> | Points;

/** A column's name, or its number from 1. */
export type ColumnName = string | number;

export interface InputOptions {
  /** The label column. By default the one named like a label, else the last. */
  label?: ColumnName;
  /** A file that holds the labels, one for each row. */
  labels?: string;
  /** The column that joins the rows to `labels`, or its name in each of the two files. `false` goes by position. */
  id?: ColumnName | readonly ColumnName[] | false;
  /** The coordinates: names, numbers and ranges, in an array or separated by commas. */
  columns?: ColumnName | readonly ColumnName[];
  /** Columns that are not coordinates. */
  ignore?: ColumnName | readonly ColumnName[];
  /** One character, or `tab`, `space`, `comma`, `semicolon` or `pipe`. */
  delimiter?: string;
  decimal?: '.' | ',';
  header?: boolean;
  encoding?: string;
  format?: (typeof FORMAT_NAMES)[number];
  /** The sheet of a workbook: its name, or its number from 1. By default the first that holds a table. */
  sheet?: string | number;
  /** Whether a score keeps a vector's zeros out of memory. By default it does so for wide vectors that are stored as sparse. */
  sparse?: boolean;
  /** A file whose dialect and roles of columns the input has. Its own rows are not read. */
  like?: string;
  /** Skip and count rows that cannot be read, instead of stopping. */
  skipBadRows?: boolean;
  /** The label of rows whose label is not known. They are left out of the figures that need it, and counted. */
  missingLabel?: Label;
  /** Read a last row that holds the sums of the others as any other. */
  keepTotals?: boolean;
  /** The points are the columns of the matrix, and not its rows. */
  transpose?: boolean;
  /** `false` reads files again for each pass, and so needs no temporary space. */
  spool?: boolean;
  /** Write text cells as they are, even if a spreadsheet would run them as formulas. */
  rawText?: boolean;
}

/** What is known of an input beyond the options, mostly by the Python package. */
export interface InputHints {
  /** `booleans` makes True and False coordinates too. `all` takes every column that is no text, whatever its name. */
  features?: 'booleans' | 'all';
  /** The option of a score. */
  categorical?: InputOptions['columns'];
  /** Columns of the points that are the labels, which come separately too. */
  labelCopies?: string[];
  /** The name that a lone column of labels had. */
  labelName?: string;
  /** The first rows of the label columns in a file of labels. */
  labelHeads?: { name?: string; cells: readonly unknown[] }[];
  /** The caller counts columns from 0, and may not know that the options count from 1. */
  countsFromZero?: boolean;
}

const DELIMITER_NAMES = new Map(
  Object.entries({ tab: '\t', '\\t': '\t', space: ' ', comma: ',', semicolon: ';', pipe: '|' }),
);

/** Checks the options, and spells the delimiter as its character. */
export function checkInputOptions(options: InputOptions): InputOptions {
  if (options.id && options.labels === undefined) throw new UsageError('--id goes with --labels');
  if (options.format !== undefined) oneOf('format', options.format, FORMAT_NAMES);
  if (options.decimal !== undefined && options.decimal !== '.' && options.decimal !== ',') {
    throw new UsageError(`--decimal must be "." or ",", not ${options.decimal}`);
  }
  try {
    if (options.encoding !== undefined) new TextDecoder(options.encoding);
  } catch {
    throw new UsageError(`--encoding ${options.encoding} is unknown; try utf-8, utf-16le, utf-16be or windows-1252`);
  }
  const delimiter = DELIMITER_NAMES.get(options.delimiter ?? '') ?? options.delimiter;
  if (delimiter !== undefined && !(/^[\0-\x7f]$/.test(delimiter) && !/[\da-z"\r\n.+#-]/i.test(delimiter))) {
    throw new UsageError('--delimiter must be tab, space or one ASCII character that cannot be part of a number');
  }
  return { ...options, delimiter };
}
