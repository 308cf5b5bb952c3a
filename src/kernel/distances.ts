/** The distances that the kernel computes, numbered as in assembly/tiles.ts. */
export const Distance = {
  euclidean: 0,
  manhattan: 1,
  chebyshev: 2,
  canberra: 3,
  /** The angle between unit vectors. */
  greatCircle: 4,
  custom: 5,
  /** Squared Euclidean, whose mean follows from a cluster's moments alone. */
  squared: 6,
} as const;

export type Distance = (typeof Distance)[keyof typeof Distance];

/** A distance between two points. The arrays are reused after the call returns. */
export type DistanceFunction = (a: Float64Array, b: Float64Array) => number;
