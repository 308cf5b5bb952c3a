// The control variate: the nodes' mean should be the centroid, and `along` / √Q is to first order what its being off
// takes from the mean distance. All in the cluster's units, in which the mean squared radius is 1.
/** @inline */
export function corrected(mean: f64, squared: f64, along: f64): f64 {
  const upper = sqrt(squared + 1);
  mean += along / upper;
  return mean < upper ? mean : upper;
}
