// Coordinates of whole numbers or categories that have one value in each cluster, as a copy or a recoding of the label does. A file
// may be sorted by cluster, so this takes some rows of every piece, and not only the first rows.

import { pointsOf } from '../../batch/handle.js';
import { labelsAt, type Piece } from '../parse/piece.js';
import { MOST_SUSPECTS, suspectNotice } from './notices.js';
import type { Traits } from './traits.js';

const ROWS_PER_PIECE = 256;
const MOST_LABELS = 256;
/** Of the rows whose label was seen before. With fewer, a column may follow it by chance. */
const LEAST_REPEATS = 10;

/** A coordinate that has followed one of the label columns so far. */
interface Candidate {
  column: Traits;
  dimension: number;
  labelColumn: number;
  values: Map<string, number>;
  /** The values that came again with their label, and how often any did. */
  confirmed: Set<number>;
  repeats: number;
}

function follows(candidate: Candidate, label: string, value: number): boolean {
  const { values, confirmed } = candidate;
  if (Number.isNaN(value)) return true;
  const known = values.get(label);
  if (known === undefined) {
    if (values.size < MOST_LABELS && label !== '') values.set(label, value);
    return true;
  }
  confirmed.add(value);
  candidate.repeats++;
  return known === value;
}

export class LabelFollowers {
  private candidates: Candidate[] | undefined;

  constructor(
    private readonly columns: Traits[],
    private readonly roles: Int32Array,
    private readonly firstCategory: number,
  ) {}

  add(piece: Piece): void {
    const { rows } = piece.layout;
    const labelsOf = labelsAt(piece);
    // Odd, so that rows which alternate are all seen.
    const stride = Math.floor(rows / ROWS_PER_PIECE) | 1;
    for (let row = 0; row < rows && this.candidates?.length !== 0; row += stride) {
      const labels = labelsOf(row);
      const point = pointsOf(piece, row, row + 1);
      this.candidates = (this.candidates ?? this.allCandidates(labels.length)).filter((each) =>
        follows(each, labels[each.labelColumn], point[each.dimension]),
      );
    }
  }

  warning(): string | undefined {
    const found = (this.candidates ?? []).filter(
      ({ confirmed, repeats }) => confirmed.size > 1 && repeats >= LEAST_REPEATS,
    );
    const columns = [...new Set(found.map(({ column }) => column))];
    if (columns.length === 0 || columns.length > MOST_SUSPECTS) return undefined;
    return suspectNotice(columns, 'a copy of the label, with one value in each cluster,');
  }

  private allCandidates(labelColumns: number): Candidate[] {
    const { columns, roles, firstCategory } = this;
    return columns
      .filter(
        ({ whole, vector, position }) => (whole || roles[position] >= firstCategory) && !vector && roles[position] >= 0,
      )
      .flatMap((column) =>
        Array.from({ length: labelColumns }, (_, labelColumn) => ({
          column,
          dimension: roles[column.position],
          labelColumn,
          values: new Map(),
          confirmed: new Set<number>(),
          repeats: 0,
        })),
      );
  }
}
