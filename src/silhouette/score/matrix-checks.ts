// Whether a table can be a matrix of distances, judged row by row.

import { type Batch, rowNumber } from '../../batch/batch.js';
import { InputError } from '../../errors.js';
import { sum } from '../../kernel/matrix.js';

/** As in scikit-learn, the diagonal may be off by 100 times the precision; here that of a float32, since text does not say. */
const DIAGONAL_TOLERANCE = 100 * 2 ** -23;

interface Findings {
  problem?: string;
  /** Below and above the diagonal: the values that are not 0, and their sum. */
  filled: number[];
  sums: number[];
}

/** Also sets the diagonal to 0. */
export function inspectRows(name: string, batch: Batch): Findings {
  const { points, dimensions: n, start } = batch;
  const found: Findings = { filled: [0, 0], sums: [0, 0] };
  const report = (row: number, cause: string): void => {
    found.problem ??= `${name}, row ${rowNumber(batch, row)}: ${cause}`;
  };
  for (let row = 0; row < batch.rows && start + row < n; row++) {
    const at = row * n + start + row;
    let [least, largest] = [0, 0];
    for (const [side, values] of [points.subarray(row * n, at), points.subarray(at + 1, (row + 1) * n)].entries()) {
      let [filled, total] = [0, 0];
      for (let i = 0; i < values.length; i++) {
        const value = values[i];
        if (value !== 0) filled++;
        if (value > largest) largest = value;
        if (value < least) least = value;
        total += value;
      }
      found.filled[side] += filled;
      found.sums[side] += total;
    }
    // 1 − cosine is rounded as 1 is, however small the distances are.
    if (
      Math.abs(points[at]) >
      Math.max(100 * Number.EPSILON, DIAGONAL_TOLERANCE * Math.max(largest, Math.min(1, 100 * largest)))
    )
      report(row, `the diagonal holds ${points[at]}, but a row's distance to itself is 0`);
    if (least < 0) report(row, `the distance ${least} is negative`);
    points[at] = 0;
  }
  return found;
}

export class MatrixChecks {
  private readonly found: Findings = { filled: [0, 0], sums: [0, 0] };

  constructor(private readonly n: number) {}

  add({ problem, filled, sums }: Findings): void {
    this.found.problem ??= problem;
    for (const side of [0, 1]) {
      this.found.filled[side] += filled[side];
      this.found.sums[side] += sums[side];
    }
  }

  finish(name: string, notice: (message: string) => void): void {
    const { problem, filled, sums } = this.found;
    if (problem) throw new InputError(problem);
    if (filled.includes(0) && sum(filled) > 0) {
      throw new InputError(
        `${name}: only the ${filled[0] ? 'lower' : 'upper'} triangle of the matrix is filled.\nSave both; in numpy, D + D.T.`,
      );
    }
    const zeros = 1 - sum(filled) / (this.n * (this.n - 1));
    if (zeros > 0.5) {
      notice(
        `${name}: ${Math.floor(100 * zeros)}% of the distances are 0, and count as such. A graph of nearest neighbours is no matrix of distances`,
      );
    } else if (Math.abs(sums[0] - sums[1]) > 1e-3 * sum(sums)) {
      notice(`${name}: the matrix is not symmetric; each row is read as that point's distances`);
    }
  }
}
