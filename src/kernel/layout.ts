// The constants and record layouts that TypeScript and the kernel share. Both compilers read this file, so it holds
// only enums and constants. A record is consecutive numbers, and its last member, `fields`, is their count.

/** A column's role is its coordinate's index, or one of these. */
export enum Role {
  other = -1,
  label = -2,
  weight = -3,
  /** What joins the row to a file of labels. */
  id = -4,
  /** Passed over for being empty in the first rows, so a number in it is an error. */
  empty = -5,
  /** One of several label columns that are read side by side. */
  grouping = -6,
}

/** How far a block has been parsed. The kernel and JavaScript both advance it. */
export enum Parsed {
  rows,
  /** Rows, the rejected ones too. */
  records,
  lines,
  textBytes,
  fields,
}

/** What is known of a parsed row besides its values, in 32-bit integers. */
export enum Origin {
  /** The records and the lines before it in its block. */
  record,
  line,
  /** A 64-bit hash of its id, where it has one. */
  idLow,
  idHigh,
  fields,
}

/** A cluster's totals, with r a row's distance to the centroid. */
export enum Total {
  rows,
  weight,
  /** Σw·r² */
  scatter,
  /** Σw·r̃, where r̃ is a row's distance to its cluster's centroid as of the end of its own batch. */
  radii,
  fields,
}

/** A row stays in the sketch while its uniform is under `floor`, or under w·(base + perSquare·r² + perRadius·r̃). */
export enum Threshold {
  base,
  perSquare,
  perRadius,
  floor,
  fields,
}

/** A cluster's sums in pass 2. */
export enum Sum {
  rows,
  weight,
  /** Σw·s */
  silhouette,
  /** The weight of the rows with s < 0. */
  negative,
  /** Σw·r, with r the Euclidean distance to the centroid. */
  radius,
  fields,
}

/** A centre's totals in a step of k-means, with D a row's distance to it. */
export enum Tally {
  weight,
  /** Σw·D² */
  cost,
  /** Σw·D */
  distance,
  rows,
  fields,
}

/** For the sharper Euclidean bound on the mean distance to a cluster. */
export enum Spread {
  /** √λ, where λ is at least the top eigenvalue of the covariance. */
  axis,
  /** The standard deviation of r²; Infinity switches the bound off. */
  radial,
  /** For estimates: a share of √Q that the mean distance is taken never to fall below; 0 if none is known. */
  floor,
  /** At most the mean distance of the cluster's points from any line through its centroid. */
  across,
  fields,
}

/** What a value in one bin of a column adds to its mean distance to one cluster. Its shares of the two edges weigh each pair. */
export enum Bin {
  /** For a value on that edge. The chord between these two is an upper bound. */
  leftMean,
  rightMean,
  /** Weighed so, either is at least what the chord is too high by. */
  leftBend,
  rightBend,
  fields,
}

/** What a point takes from its own cluster's weight, so that its mean distance is to the other members. */
export enum OwnShare {
  nothing,
  oneRow,
  itsWeight,
}

/** The norms in which the distance to a centroid is a lower bound on the mean distance to its cluster. */
export enum Norm {
  none,
  euclidean,
  manhattan,
  chebyshev,
}

/** How a mean distance is found. A metric's own function in assembly/metrics/ has a number from 0 instead. */
export enum Method {
  /** The distance is a `Norm`. Only these have loops in low precision, for estimates. */
  norm = -1,
  /** The squared Euclidean distance, whose mean follows from a cluster's moments. */
  closedForm = -2,
}

/** How the centres that may be nearest to a point are found. */
export enum Search {
  /** Every centre is measured. */
  scan,
  /** A k-d tree, for many centres in few dimensions. */
  tree,
  /** Products of 16-bit integers rule most of them out, in many dimensions. */
  screen,
}

/** In a metric's space, the missing value of a mixed table. It is finite and near 0, so that it can enter moments. */
export const GAP = 1e-100;

/** Points are stored in tiles, dimension-major. A row of a tile is five SIMD vectors, and so this many doubles. */
export const TILE_POINTS = 10;

/** The points of a tile of the tree that holds rows. */
export const LEAF_POINTS = 8;

/** The points along each side of the grid that a table of 2-d estimates is made from. */
export const TABLE_GRID = 99;

/** The table of powers of ten runs from the negative of this exponent to it. */
export const LARGEST_POWER = 325;

/** Where γ‖x − y‖² is larger, an affinity is below a double's precision and counts as 0. */
export const AFFINITY_CUTOFF = 36;
