import { addF64, getF64, getI32 } from '../arrays';
import { Doubles, Integers } from '../types';

/** out += A·vector, where A is symmetric and has each of the `count` edges once. */
export function addAlongEdges(
  a: Integers,
  b: Integers,
  weights: Doubles,
  count: i32,
  vector: Doubles,
  out: Doubles,
): void {
  for (let edge = 0; edge < count; edge++) {
    const first = getI32(a, edge);
    const second = getI32(b, edge);
    addF64(out, first, getF64(weights, edge) * getF64(vector, second));
    addF64(out, second, getF64(weights, edge) * getF64(vector, first));
  }
}
