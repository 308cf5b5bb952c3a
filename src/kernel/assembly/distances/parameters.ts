// The parameters of a function in ../metrics/.
import { getF64 } from '../arrays';
import { Doubles } from '../types';

const MOST_PARAMETERS = 8;
const PARAMETERS = memory.data(8 * MOST_PARAMETERS, 8);

export function setParameters(values: Doubles, count: i32): void {
  memory.copy(PARAMETERS, values, (min(count, MOST_PARAMETERS) as usize) << 3);
}

/** Of `Distance.parameters`. */
export function parameter(index: i32): f64 {
  return getF64(PARAMETERS, index);
}
