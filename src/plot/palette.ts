/** Okabe and Ito's colours, which readers with any common colour blindness tell apart; grey stands in for black. */
const COLORS = ['#0072b2', '#e69f00', '#009e73', '#cc79a7', '#56b4e9', '#d55e00', '#555555', '#d6c800'];

/** Paths around the origin: a disc, a triangle, a square, a diamond and a cross. */
const MARKERS = [
  'm-2.4 0a2.4 2.4 0 1 0 4.8 0a2.4 2.4 0 1 0-4.8 0',
  'm0-3.2 3 5.4h-6z',
  'm-2.1-2.1h4.2v4.2h-4.2z',
  'm0-3.1 3.1 3.1-3.1 3.1-3.1-3.1z',
  'm-1-3h2v2h2v2h-2v2h-2v-2h-2v-2h2z',
];

export const COLOR_COUNT = COLORS.length;

/** A style is a cluster's place in the order of the labels, unless `stylesApart` has chosen it. */
export const colorOf = (style: number): string => COLORS[style % COLORS.length];

/** Colours repeat after eight clusters, and then the marker changes. */
export const markerOf = (style: number): string => MARKERS[Math.floor(style / COLORS.length) % MARKERS.length];

/**
 * A style for each cluster, such that those of one colour lie far apart. The colours are used about equally, so up to 40
 * clusters all differ in colour or marker.
 */
export function stylesApart(positions: number[][]): number[] {
  const styles = positions.map((_, rank) => rank);
  if (styles.length <= COLOR_COUNT || styles.length > 1000) return styles;
  const squares = positions.map((a) =>
    positions.map((b) => a.reduce((total, value, j) => total + (value - b[j]) ** 2, 0) || 0),
  );
  const least = squares.flat().reduce((a, b) => Math.max(a, b)) * 1e-9 || 1;
  // Two clusters of one colour cost 1 / distance⁴. `crowding[i][color]` is what i would cost in that colour.
  const costs = squares.map((row, i) => row.map((square, j) => (i === j ? 0 : (least / (square + least)) ** 2)));
  const crowding = costs.map((row) =>
    COLORS.map((_, color) => row.reduce((total, cost, j) => (j % COLOR_COUNT === color ? total + cost : total), 0)),
  );
  for (let round = 0; round < 10; round++) {
    for (let i = 0; i < styles.length; i++) {
      for (let j = 0; j < i; j++) {
        const [a, b] = [styles[i] % COLOR_COUNT, styles[j] % COLOR_COUNT];
        if (a === b || crowding[i][b] + crowding[j][a] - 2 * costs[i][j] >= crowding[i][a] + crowding[j][b]) continue;
        [styles[i], styles[j]] = [styles[j], styles[i]];
        for (const [other, row] of crowding.entries()) {
          row[a] += costs[other][j] - costs[other][i];
          row[b] += costs[other][i] - costs[other][j];
        }
      }
    }
  }
  return styles;
}
