import type { Batch } from '../../batch/batch.js';
import type { BatchSource } from '../../batch/source.js';
import type { RowRule } from '../../input/columns/schema.js';
import type { Distance } from '../../kernel/distances.js';
import type { Kernel } from '../../kernel/kernel.js';
import { Method, type Norm } from '../../kernel/layout.js';

/** The options that only some metrics have. */
export interface MetricParameters {
  /** For `minkowski`: the power; 2 by default. */
  p?: number;
  /** For `gower`: the distance, from 0 to 1, between two rows that have no column in common. By default they are an error. */
  disjointDistance?: number;
}

/** What a metric learns from all rows. A row becomes (x − origin) · scales, column by column, and then times `matrix`. */
export interface Learned {
  origin: Float64Array;
  scales: Float64Array;
  /** Upper triangular, row-major. */
  matrix?: Float64Array;
  /** The sorted values of each column of categories. Those are the last columns. */
  categories?: Float64Array[];
  /** Whether the rows differ in which values they lack. */
  hasGaps?: boolean;
}

/** SciPy's `V` and `VI`, which Python's callers may give in place of those of the rows. */
export interface GivenSpread {
  variances?: number[];
  inverseCovariance?: number[][];
}

/** All that the job knows of a metric. */
export interface Metric {
  distance: Distance;
  /** The work for one coordinate of a pair of points, where the Euclidean metric's is 1. */
  cost: number;
  /** What every point must satisfy. */
  rule?: RowRule;
  /** Maps rows to the space in which `distance` is taken. */
  embed?: (batch: Batch, out: Float64Array, kernel: Kernel) => void;
  /** The dimensions that the metric takes, and that it embeds into. */
  dimensions?: [number, number];
  /** Mean distances below this are rounding in `embed`, and count as 0. */
  negligible?: number;
  /** Set where the distance rises with the Euclidean one in its space: it, from the square of that. */
  ofSquare?: (square: number) => number;

  /** The check of each of its parameters, which gives the value to use. */
  parameters?: { [Name in keyof MetricParameters]: (given: unknown) => number | undefined };
  /** Passes over the rows before any is measured. Shards cannot have such a metric. */
  learn?: (source: BatchSource, given: MetricParameters & GivenSpread) => Promise<Learned>;
  /** The fields that depend on the parameters, or on what was learned. */
  adapt?: (parameters: MetricParameters, learned?: Learned) => Partial<Metric>;

  /** Sparse rows can stay sparse. */
  sparse?: boolean;
  /** The distance is a sum over the columns, so its means follow from a table for each. */
  additive?: boolean;
  /** Rows may have categories and missing values. Such rows have no centroids, and so no Euclidean indices. */
  mixed?: boolean;
  /** k-means finds clusters that score well, so its score on noise is a baseline. */
  suitsKmeans?: boolean;
}

export const ofNorm = (norm: Norm): Distance => ({ method: Method.norm, norm });

/** The `embed` of a metric that has learned from the rows. */
export const mapBy =
  ({ origin, scales, matrix }: Learned) =>
  (
    { points, rows, dimensions: d }: Pick<Batch, 'points' | 'rows' | 'dimensions'>,
    out: Float64Array,
    kernel: Kernel,
  ): void =>
    kernel.scoped(() => {
      kernel.run.scaleColumns({ points, rows, d, origin, scales, out });
      if (matrix) kernel.run.multiplyTriangular({ points: out, rows, d, matrix });
    });
