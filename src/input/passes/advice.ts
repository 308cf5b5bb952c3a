// What to do about a row that cannot be read.

import { Role } from '../../kernel/layout.js';
import { grouped } from '../../text.js';
import { flagValue } from '../columns/find.js';
import type { Needs, Schema } from '../columns/schema.js';
import type { Problem } from '../parse/piece.js';

/** Of the rows that were parsed so far. */
export interface BadShare {
  bad: number;
  rows: number;
}

/** Skipping so many would leave a result that says little of the data. */
export const areMost = ({ bad, rows }: BadShare): boolean => bad > rows / 2;

/** `isFirstLine` says that the row is the first line of its file. */
export function wayOut({ column }: Problem, schema: Schema, share: BadShare, isFirstLine: boolean): string {
  const role = column === undefined ? Role.other : schema.roles[column];
  const name = schema.named ? schema.names[column ?? 0] : undefined;
  const ignore = role >= 0 && schema.dimensions > 1 && `--ignore ${flagValue([{ name, position: column ?? 0 }])}`;
  const header = role >= 0 && isFirstLine && !schema.named ? ' If this is a header, pass --header.' : '';
  if (!areMost(share)) {
    const skip = 'skip such rows with --skip-bad-rows';
    return `Correct it, ${ignore ? `${skip}, or leave the column out with ${ignore}` : `or ${skip}`}.${header}`;
  }
  const count = `${grouped(share.bad)} of the first ${grouped(share.rows)} rows cannot be read. Correct them`;
  if (role === Role.label) return `${count}; or, if this is not the label, name that with --label.`;
  return `${count}${ignore ? `, or leave the column out with ${ignore}` : ''}.${header}`;
}

/** A sentence on how the cell could be read after all, if it could. */
export function otherReading({ column, code }: Problem, { roles, names, named, sparse }: Schema, needs: Needs): string {
  if (column === undefined || roles[column] < 0 || sparse || needs.matrix) return '';
  if (code === 'missing-value')
    return needs.otherMetrics?.includes('gower') ? ' To score rows with missing values, pass --metric gower.' : '';
  const flag = flagValue([{ name: named ? names[column] : undefined, position: column }]);
  return needs.mixed && code === undefined ? ` If the column holds categories, pass --categorical ${flag}.` : '';
}
