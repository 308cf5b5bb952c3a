// Calls back into JavaScript.

/** Uncleared room on the caller's stack (see ../kernel.ts). */
export declare function reserve(bytes: usize): usize;

/** `multiply` of search/products.ts for coarse integers, which lies in the module of search/coarse.ts. */
export declare function multiplyCoarse(
  points: usize,
  rows: i32,
  tiles: usize,
  width: i32,
  pairs: usize,
  out: usize,
): void;

/** Writes the squared distance from a sparse row to each centroid; see distances/sparse.ts. */
export declare function sparseGaps(row: i32): void;

/** Writes the squared distance from a sparse row to each of a cluster's nodes. */
export declare function sparseSquares(row: i32, cluster: i32): void;

/** The id of the label that these bytes spell, or with a column from 0, of its category. -1 leaves the row to JavaScript. */
export declare function internLabel(start: usize, end: usize, column: i32): i32;

/** The user's own distance from a point to a node, whose coordinates are a tile's row apart. */
export declare function customDistance(point: usize, node: usize): f64;

/** Throws, because some distance from this point is not finite. */
export declare function refuseInfinite(point: usize, d: i32): void;

/** Copies a centroid of a model that stays outside the kernel to the start of its origins and offsets. */
export declare function fetchCentroid(cluster: i32): void;
