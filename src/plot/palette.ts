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

/** `rank` is a cluster's place in the order of the labels, so that all pictures of one data set agree. */
export const colorOf = (rank: number): string => COLORS[rank % COLORS.length];

/** Colours repeat after eight clusters, and then the marker changes. */
export const markerOf = (rank: number): string => MARKERS[Math.floor(rank / COLORS.length) % MARKERS.length];
