import type { Shape } from '../../batch/batch.js';
import type { InputOptions } from '../options.js';
import type { SparseCell } from '../parse/sparse-cell.js';

/** A value as a format delivers it. */
export type Cell = string | number | bigint | boolean | Date | SparseCell | null | undefined;

/** `.?` is a decimal point that the data has not confirmed, so that `1,234` stays ambiguous. */
export type DecimalMark = '.' | ',' | '.?';

/** What a metric demands of every point. */
export type RowRule = 'nonzero' | 'varying' | 'latitude' | 'filled';

export interface GroupingRequest {
  flag: string;
  /** Without it, all columns that are known as clusterings. */
  list?: InputOptions['columns'];
  single?: boolean;
}

/** What a command needs from its input. */
export interface Needs {
  /** Label columns to read side by side, in place of the one label. */
  groupings?: GroupingRequest[];
  /**
   * `optional` reads labels if there are any. `unused` keeps them out of the coordinates but leaves them unread, and
   * `none` does so only if a name or a flag marks them. `only` is a file of labels alone.
   */
  label: 'required' | 'optional' | 'unused' | 'none' | 'only';
  /** Whether the command has something to give without coordinates. */
  labelsSuffice?: boolean;
  /** Whether rows keep their text, to be written out again. */
  text?: boolean;
  rule?: RowRule;
  weight?: { column: string | number; flag: '--weight' | '--count' };
  /** Set where the work cannot be sent to other threads, because it calls a function of the user's. */
  callingThread?: boolean;
  /** A single pass needs no spool. */
  singlePass?: boolean;
  /** Hand rows on whenever the input pauses, without waiting for a full batch. */
  flow?: boolean;
  /** For each coordinate, its name in lower case, or a test of it. Where the input has such columns, they are the coordinates, in this order. */
  coordinates?: (string | ((name?: string) => boolean))[];
  /** How many coordinates a saved file has. Where the input has just as many columns of numbers, they are all taken. */
  dimensions?: number;
  /** Jobs get the rows scaled to length 1. */
  unit?: boolean;
  /** The rows are those of a distance matrix. */
  matrix?: boolean;
  /** The command itself puts the columns on one scale. */
  rescales?: boolean;
  /** The columns' units make no difference to the result. */
  scaleFree?: boolean;
  /** Words and booleans are coordinates too, as categories, and values may be missing. */
  mixed?: boolean;
  /** The coordinates are those of several embeddings, which the command takes apart. */
  severalSpaces?: boolean;
  /** The metrics that advice may offer. */
  otherMetrics?: ('gower' | 'seuclidean')[];
  /** Coordinates that are 0 in every row make no difference, and may be left out. */
  zerosIrrelevant?: boolean;
  /** Wide sparse rows may stay sparse; or any vector must. */
  sparse?: boolean | 'always';
  /** The lower-cased name of the column that joins the points and their file of labels. */
  idName?: string;
}

export interface Schema {
  /** A name for every column; made up where the input has none. */
  names: string[];
  /** Whether the names are the input's own. */
  named: boolean;
  /** For each column, its coordinate's index or a `Role`. */
  roles: Int32Array;
  /** Whether neither a flag nor an earlier stage has said which the coordinates are. */
  guessed: boolean;
  dimensions: number;
  /** Whether the coordinates are one column of sparse vectors. */
  sparse: boolean;
  /** The coordinates in the first row, by which an input can be recognised before it is read. */
  firstPoint: (number | string)[];
  /** The column that holds labels, or -1. */
  labelColumn: number;
  /** The columns of each `GroupingRequest`. In a file of labels, one that is not met has none. */
  groupings: number[][];
  numericLabels: boolean;
  /** The columns in which True and False are 1 and 0. */
  booleans: number[];
  /** As in `Shape`. */
  categories?: number;
}

/** All that a parser needs to turn cells into rows. */
export interface ReadPlan extends Shape {
  roles: Int32Array;
  numericLabels: boolean;
  /** Whether labels that spell one number in two ways are two labels. */
  spelledLabels?: boolean;
  /** What stands for a missing label, besides nothing. */
  missingLabels: string[];
  /** A row whose label is missing is a bad row, is skipped without being one, or is kept with `UNKNOWN_LABEL`. */
  unlabelled: 'bad' | 'skipped' | 'kept';
  skipsBadRows: boolean;
  /** Whether pieces have their `sums`. */
  summed: boolean;
  booleans: number[];
  /** The columns of categories that are spelled as numbers. */
  codes?: number[];
  rule?: RowRule;
  wholeWeights: boolean;
  groupingCount?: number;
  rawText: boolean;
  /** Whether the user listed the coordinates, so that a field that turns up late is of no interest. */
  columnsListed: boolean;
  /** The columns after those of `roles`, which have one value in all rows of a file. */
  constants?: { role: number; cell: string | null }[];
}

/** For a format that reads plain numbers as a step of its own work. */
export const numbersPlan = (roles: Int32Array): ReadPlan => ({
  roles,
  dimensions: roles.filter((role) => role >= 0).length,
  weighted: false,
  numbered: false,
  withText: false,
  numericLabels: false,
  missingLabels: [],
  unlabelled: 'bad',
  skipsBadRows: false,
  summed: false,
  booleans: [],
  wholeWeights: false,
  rawText: false,
  columnsListed: false,
});

export function coordinateNames({ names, roles }: Schema): string[] {
  const ordered: string[] = [];
  for (const [column, role] of roles.entries()) if (role >= 0) ordered[role] = names[column];
  return ordered;
}

/** Whether the input must have labels, so that the last column is taken for them even without a sign. */
export const insistsOnLabels = ({ label, groupings }: Needs): boolean =>
  !groupings && (label === 'required' || label === 'only');

export const readsLabels = ({ label }: Needs): boolean => label !== 'unused' && label !== 'none';

export const weightNeed = (column: string | number | undefined): Needs['weight'] =>
  column === undefined ? undefined : { column, flag: '--weight' };
