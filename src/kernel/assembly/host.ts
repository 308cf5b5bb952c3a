// Calls back into JavaScript.

/** The id of the label spelled by these bytes, or -1 if they spell a missing value. */
export declare function internLabel(start: usize, end: usize): i32;

/** The user's own distance between two vectors. */
export declare function customDistance(first: usize, second: usize): f64;
