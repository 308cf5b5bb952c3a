// The control variate: the nodes' mean should be the centroid, and `along` / √Q is to first order what its being off
// takes from the mean distance. All in the cluster's units, in which the mean squared radius is 1.
/** @inline */
export function corrected(mean: f64, squared: f64, along: f64): f64 {
  const upper = sqrt(squared + 1);
  mean += along / upper;
  return mean < upper ? mean : upper;
}

/**
 * A point's distance of 0 to itself takes √Q / 2 from the mean, times its weight. As a node it has the weight `found`,
 * and otherwise none, where `share` is right. In many dimensions no other distance is near 0, so that is most of the error.
 */
export function withOwnShare(mean: f64, squared: f64, found: f64, share: f64): f64 {
  const upper = sqrt(squared + 1);
  if (found > 0.5) return mean;
  const others = max(0, upper - mean - (found * upper) / 2) / (1 - found);
  return upper - others * (1 - share) - (share * upper) / 2;
}
