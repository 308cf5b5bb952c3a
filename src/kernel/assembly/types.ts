// In an exported function, these say what TypeScript must pass.
export type Doubles = usize;
/** Of f32 or of f64. */
export type Floats = usize;
export type Integers = usize;
export type Bytes = usize;
/** The address 0 stands for no array. */
export type Optional<T> = T;
