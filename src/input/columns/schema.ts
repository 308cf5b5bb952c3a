import type { Shape } from '../../batch/batch.js';

/** A value as a format delivers it. */
export type Cell = string | number | bigint | boolean | Date | null | undefined;

/** `.?` is a decimal point that the data has not confirmed, so that `1,234` stays ambiguous. */
export type DecimalMark = '.' | ',' | '.?';

/** What a metric demands of every point. */
export type RowRule = 'nonzero' | 'varying' | 'latitude';

/** What a command needs from its input. */
export interface Needs {
  /**
   * `optional` reads labels if there are any. `unused` keeps them out of the coordinates but leaves them unread, and
   * `none` does so only if a name or a flag marks them. `only` is a file of labels alone.
   */
  label: 'required' | 'optional' | 'unused' | 'none' | 'only';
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
}

export interface Schema {
  /** A name for every column; made up where the input has none. */
  names: string[];
  /** Whether the names are the input's own. */
  named: boolean;
  /** For each column, its coordinate's index or a `Role`. */
  roles: Int32Array;
  dimensions: number;
  /** The coordinates in the first row, by which an input can be recognised before it is read. */
  firstPoint: number[];
  /** The column that holds labels, or -1. */
  labelColumn: number;
  numericLabels: boolean;
}

/** All that a parser needs to turn cells into rows. */
export interface ReadPlan extends Shape {
  roles: Int32Array;
  numericLabels: boolean;
  rule?: RowRule;
  wholeWeights: boolean;
  rawText: boolean;
  /** Whether the user listed the coordinates, so that a field that turns up late is of no interest. */
  columnsListed: boolean;
}

export const coordinateNames = ({ names, roles }: Schema): string[] => names.filter((_, column) => roles[column] >= 0);

/** Whether the input must have labels, so that the last column is taken for them even without a sign. */
export const insistsOnLabels = ({ label }: Needs): boolean => label === 'required' || label === 'only';

export const readsLabels = ({ label }: Needs): boolean => label !== 'unused' && label !== 'none';
