import { type Layout, viewStored } from '../../batch/batch.js';
import type { FaultCode } from '../../errors.js';
import type { FileExtent } from '../../runtime/spool.js';
import type { ColumnSums } from './column-sums.js';

/** In a grouping, the name of a label that is not known. No label can be empty. */
export const UNKNOWN_LABEL = '';

/** The cells of `count` label columns, row by row, as indexes into `names`. */
export interface GroupingIds {
  count: number;
  ids: Int32Array;
  names: string[];
}

/** Why a row cannot be read. */
export interface Problem {
  /** Lines before it in its piece. */
  line: number;
  column?: number;
  cause: string;
  code?: FaultCode;
  /** Past this nothing can be trusted, so --skip-bad-rows does not help. */
  fatal?: boolean;
}

export type Fault = Pick<Problem, 'cause' | 'code'>;

/**
 * The rows parsed from one block of input, laid out like a batch. Blocks are parsed in parallel, so everything in
 * a piece is local: label ids index `labelNames`, and row numbers and lines count from the block's start.
 */
export interface Piece {
  bytes: Uint8Array;
  layout: Layout;
  labelNames: string[];
  /** For each label, the lines before its first row. */
  labelLines: number[];
  /** Data rows, the skipped ones too. */
  records: number;
  /** Rows that were skipped because their label is not known. */
  unlabelled?: number;
  lines: number;
  sums?: ColumnSums;
  /** An `Origin` for each row, where rows have ids. */
  origins?: Int32Array;
  /** Those of its own columns, and then those from a file of labels. */
  groupings?: GroupingIds[];
  /** Where the very bytes of its points lie in the input, if they do. Their room in `bytes` may then be unfilled; see `pointsOf`. */
  pointsInFile?: FileExtent;
  /** The first bad row. */
  problem?: Problem;
  notices: string[];
  /** The input paused after this piece. */
  paused?: boolean;
}

/** Gives a function for a row's label in each label column. */
export function labelsAt({ bytes, layout, labelNames, groupings }: Piece): (row: number) => string[] {
  const { labels } = viewStored(bytes, layout);
  return (row) =>
    groupings?.flatMap(({ count, ids, names }) =>
      Array.from(ids.subarray(row * count, (row + 1) * count), (id) => names[id]),
    ) ?? labelNames.slice(labels[row], labels[row] + 1);
}
