// Calibration nudges a sample's weights until its features have the means that the cluster's are known to have.
// That is a regression on those features (Deville and Särndal), done once for all points and any metric.
// The loops are left to small functions, which V8 optimises in a fraction of the time that these methods would take.
import { addScaled, dot, gatherRows, type Matrix, rescale, sum } from '../../kernel/matrix.js';
import type { Features } from './pool-frame.js';

/** A direction with this share of the variance is corrected by half, so that many dimensions cost no stability. */
const RIDGE = 0.04;
const RADIAL_RIDGE = 1e-4;
/** A larger gap, in standard errors, comes from a far point that the sample lacks, and no weights can mend it. */
const LARGEST_GAP = 4;
const MOST_ITERATIONS = 8;

/** Weights stay positive, so an estimate stays a weighted mean. */
function longestStep(weights: Float64Array, changes: Float64Array): number {
  let step = 1;
  for (let i = 0; i < weights.length; i++) if (changes[i] < 0) step = Math.min(step, (-0.8 * weights[i]) / changes[i]);
  return step;
}

export class Calibration {
  private readonly d: number;
  private readonly points: Matrix;
  private readonly sizes: Float64Array;
  /** The variance-weighted means and total spreads that the features are standardised by. */
  private readonly mean: Float64Array;
  private readonly meanSize: number;
  private readonly total: number;
  private readonly linearScale: number;
  private readonly radialScale: number;
  private readonly perRow: Float64Array;
  private readonly perColumn: Float64Array;

  /**
   * The sample is the `chosen` rows of the features. `variances` are w(w − w₀) for a row of own weight w₀, so rows that
   * stand only for themselves are left alone.
   */
  constructor(
    { points, squaredNorms, sizes }: Features,
    private readonly variances: Float64Array,
    private readonly chosen = points.all,
  ) {
    const count = chosen.length;
    this.points = points;
    this.d = points.columns;
    this.sizes = gatherRows(sizes, 1, chosen, new Float64Array(count));
    this.perRow = points.kernel.doubles(count);
    this.perColumn = points.kernel.doubles(this.d);
    this.total = sum(variances);
    const total = this.total || 1;
    this.mean = rescale(this.vector(this.combine(variances)), 1 / total).subarray(0, this.d);
    this.meanSize = dot(variances, this.sizes) / total;
    const norms = dot(variances, gatherRows(squaredNorms, 1, chosen, this.perRow));
    const linear = norms - total * dot(this.mean, this.mean);
    const radial = this.varianceOf(rescale(this.sizes.slice(), 1, -this.meanSize));
    // A feature that varies only by rounding is switched off.
    this.linearScale = linear > 1e-10 * norms ? 1 / Math.sqrt(linear) : 0;
    this.radialScale = radial > 1e-10 * total * this.meanSize ** 2 ? 1 / Math.sqrt(radial) : 0;
  }

  /** Adjusts `weights`, which sum to 1, towards the given means of the features. */
  adjust(weights: Float64Array, meanPoint: Float64Array, meanSize: number): void {
    if (this.total === 0) return;
    const { d, variances } = this;
    const gap = rescale(this.featureSums(weights), -1);
    const linearGap = gap.subarray(0, d);
    addScaled(linearGap, this.linearScale, meanPoint);
    addScaled(linearGap, -this.linearScale, this.mean);
    gap[d] += (meanSize - this.meanSize) * this.radialScale;
    if (dot(linearGap, linearGap) > LARGEST_GAP ** 2) linearGap.fill(0);
    if (Math.abs(gap[d]) > LARGEST_GAP) gap[d] = 0;
    const changes = rescale(this.fitted(this.solve(gap)), variances);
    addScaled(weights, longestStep(weights, changes), changes);
  }

  /** What the features leave unexplained of `values`. Only that moves their calibrated weighted sum. */
  residualsOf(values: Float64Array): Float64Array {
    const { variances } = this;
    const residuals = rescale(values.slice(), 1, -dot(variances, values) / (this.total || 1));
    addScaled(residuals, -1, this.fitted(this.solve(this.featureSums(rescale(residuals.slice(), variances)))));
    return residuals;
  }

  /** The sampling variance of the weighted sum of some residuals. */
  varianceOf(residuals: Float64Array): number {
    return dot(rescale(residuals.slice(), residuals), this.variances);
  }

  /** A number for each feature, from `start` and then 0. On the heap, many clusters would leave much garbage. */
  private vector(start: ArrayLike<number>): Float64Array {
    const vector = this.points.kernel.doubles(this.d + 1).fill(0, start.length);
    vector.set(start);
    return vector;
  }

  private combine(factors: Float64Array): Float64Array {
    this.perRow.set(factors);
    return this.points.combine(this.perRow, this.perColumn, this.chosen);
  }

  /** Σ factorᵢ · yᵢ, for the standardised features y. */
  private featureSums(factors: Float64Array): Float64Array {
    const { d } = this;
    const total = sum(factors);
    const combined = this.combine(factors);
    addScaled(combined, -total, this.mean);
    const sums = this.vector(rescale(combined, this.linearScale));
    sums[d] = (dot(factors, this.sizes) - total * this.meanSize) * this.radialScale;
    return sums;
  }

  /** yᵢ · coefficients, for each row. */
  private fitted(coefficients: Float64Array): Float64Array {
    const { d, perColumn, sizes } = this;
    perColumn.set(coefficients.subarray(0, d));
    rescale(perColumn, this.linearScale);
    const radial = coefficients[d] * this.radialScale;
    const shift = dot(this.mean, perColumn) + radial * this.meanSize;
    const values = this.points.project(perColumn, this.perRow, this.chosen).slice();
    addScaled(values, radial, sizes);
    return rescale(values, 1, -shift);
  }

  /** Solves (Σ varianceᵢ yᵢyᵢᵀ + ridge) x = target by conjugate gradients, which never forms the matrix. */
  private solve(target: Float64Array): Float64Array {
    const { d, variances } = this;
    const [solution, residual, direction] = [this.vector([]), this.vector(target), this.vector(target)];
    let squared = dot(residual, residual);
    const enough = 1e-4 * squared;
    for (let iteration = 0; iteration < MOST_ITERATIONS && squared > enough; iteration++) {
      const image = this.featureSums(rescale(this.fitted(direction), variances));
      addScaled(image.subarray(0, d), RIDGE, direction);
      image[d] += RADIAL_RIDGE * direction[d];
      const step = squared / dot(direction, image);
      addScaled(solution, step, direction);
      addScaled(residual, -step, image);
      const next = dot(residual, residual);
      addScaled(rescale(direction, next / squared), 1, residual);
      squared = next;
    }
    return solution;
  }
}

/** `weights` are shares of `totalWeight`, whereas `ownWeights` are as the rows give them. */
export function designVariances(weights: Float64Array, ownWeights: Float64Array, totalWeight: number): Float64Array {
  const variances = new Float64Array(weights.length);
  for (let i = 0; i < weights.length; i++) {
    const others = weights[i] - ownWeights[i] / totalWeight;
    if (others > 1e-9 * weights[i]) variances[i] = weights[i] * others;
  }
  return variances;
}
