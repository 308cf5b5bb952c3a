// The mutual information that two clusterings with given sizes share by chance (Vinh, Epps and Bailey).

/** Terms below this share of the largest change no digit. */
const NEGLIGIBLE = 1e-18;

/** E[m·ln(n·m / (a·b))], for the hypergeometric number m of rows that clusters of a and b among n have in common. */
function expectedTerm(a: number, b: number, n: number): number {
  const term = (m: number): number => (m > 0 ? m * Math.log((n * m) / (a * b)) : 0);
  const mode = Math.floor(((a + 1) * (b + 1)) / (n + 2));
  // Each probability follows from the one beside it, so no factorial is needed.
  const ratio = (m: number): number => ((a - m) * (b - m)) / ((m + 1) * (n - a - b + m + 1));
  let total = term(mode);
  let weights = 1;
  for (let m = mode, weight = 1; m < Math.min(a, b) && weight > NEGLIGIBLE; m++) {
    weight *= ratio(m);
    total += weight * term(m + 1);
    weights += weight;
  }
  for (let m = mode, weight = 1; m > Math.max(0, a + b - n) && weight > NEGLIGIBLE; m--) {
    weight /= ratio(m - 1);
    total += weight * term(m - 1);
    weights += weight;
  }
  return total / weights;
}

/** How many clusters have each size. Even many clusters have few sizes. */
function countsOf(sizes: number[]): Map<number, number> {
  const counts = new Map<number, number>();
  for (const size of sizes) if (size > 0) counts.set(size, (counts.get(size) ?? 0) + 1);
  return counts;
}

export function expectedMutualInformation(first: number[], second: number[], rows: number): number {
  const others = countsOf(second);
  let total = 0;
  for (const [a, times] of countsOf(first))
    for (const [b, more] of others) total += times * more * expectedTerm(a, b, rows);
  return total / rows;
}
