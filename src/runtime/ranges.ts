/** From a start up to, and not including, an end. */
export type Range = [number, number];

/** Cuts 0 … count into ranges of `step`, as tasks. */
export function* ranges(count: number, step: number): Generator<Range> {
  for (let from = 0; from < count; from += step) yield [from, Math.min(count, from + step)];
}
