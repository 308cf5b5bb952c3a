// Seeded sets for the stages that choose: shapes that are not round, round clusters, and noise.
import { randomness, times } from './data.js';

const TURN = 2 * Math.PI;
const polar = (radius, angle) => [radius * Math.cos(angle), radius * Math.sin(angle)];

/** A part is its rows, the jitter of its points, and its point at a share of the way along it. */
const shape =
  (partsOf) =>
  (seed = 1, scale = 1) => {
    const random = randomness(seed);
    const parts = partsOf(random).map(([rows, jitter, at]) =>
      times(Math.round(rows * scale), (row) =>
        at(row / (rows * scale)).map((value) => value + jitter * random.normal()),
      ),
    );
    return { points: parts.flat(), labels: parts.flatMap((part, label) => part.map(() => label)) };
  };

function inBall({ normal, uniform }, d, radius = uniform() ** (1 / d)) {
  const point = times(d, normal);
  return point.map((value) => (value * radius) / Math.hypot(...point));
}

const disc = (random, rows, radius, x, y) => [
  rows,
  0,
  () => inBall(random, 2).map((value, j) => radius * value + [x, y][j]),
];
const blob = (rows, spread, ...centre) => [rows, spread, () => centre];
const onSpiral = (arm, way) => polar(3 + 11 * way, TURN * (arm / 3 + 1.05 * way));
const spirals = (rows, jitter, along) => times(3, (arm) => [rows, jitter, (share) => onSpiral(arm, along(share))]);

export const SHAPES = {
  'three thin spirals': shape(() => spirals(104, 0.03, (share) => share ** 1.4)),
  'three thick spirals': shape(({ uniform }) => spirals(700, 0.3, uniform)),
  'nested rings': shape(({ uniform }) => [1, 2, 3].map((radius) => [500, 0.08, () => polar(radius, TURN * uniform())])),
  'nested rings, thin': shape(({ uniform }) =>
    [1, 2, 3].map((radius) => [300, 0.01, () => polar(radius, TURN * uniform())]),
  ),
  'interlocked rings': shape(({ uniform }) => [
    [500, 0.07, () => [...polar(1, TURN * uniform()), 0]],
    [500, 0.07, () => polar(1, TURN * uniform()).flatMap((value, j) => (j ? [value] : [value + 1, 0]))],
  ]),
  'arcs of unlike density': shape(({ uniform }) => [
    [100, 0.09, () => polar(1, Math.PI * uniform())],
    [280, 0.06, () => polar(1, Math.PI * uniform()).map((value, j) => [1, 0.5][j] - value)],
  ]),
  'noisy moons': shape(({ uniform }) => [
    [700, 0.1, () => polar(1, Math.PI * uniform())],
    [700, 0.1, () => polar(1, Math.PI * uniform()).map((value, j) => [1, 0.5][j] - value)],
  ]),
  'a dense core in a sparse shell': shape((random) => [
    blob(400, 0.08, 0, 0, 0),
    [400, 0.03, () => inBall(random, 3, 1)],
  ]),
  'eight unequal clusters': shape(() => [
    ...[
      [0, 0],
      [3, 3],
      [6, 0],
    ].map((centre) => blob(2000, 0.35, ...centre)),
    ...[
      [30, 6],
      [38, 6],
      [34, 0],
      [30, -6],
      [38, -6],
    ].map((centre) => blob(100, 0.9, ...centre)),
  ]),
  'discs, some joined by bridges': shape((random) => {
    const bridged = (rows, radius, x, y, towards) => [
      rows,
      0.02,
      (share) => (share < 0.015 ? [x + towards * (radius + 60 * share), y] : disc(random, rows, radius, x, y)[2]()),
    ];
    return [
      bridged(270, 5, 0, 0, 1),
      bridged(100, 3, 10, 0, -1),
      disc(random, 170, 4, 0, 13),
      disc(random, 35, 1.8, -9, -3),
      disc(random, 130, 3.5, 12, 12),
    ];
  }),
  'touching blobs': shape(() => times(15, (c) => blob(120, 0.21, (c % 4) + 0.5 * ((c >> 2) % 2), 0.9 * (c >> 2)))),
  'two blobs in an open ring': shape(({ uniform }) => [
    [120, 0.5, (share) => polar(14, 0.8 * TURN * (share + 0.01 * uniform()))],
    blob(95, 1.9, -4.5, 0),
    blob(95, 1.9, 4.5, 0),
  ]),
  'close rings': shape(() => [1, 1.2].map((radius) => [100, 0.005, (share) => polar(radius, TURN * share)])),
  'close arms of a spiral': shape(() =>
    times(2, (arm) => [150, 0.005, (share) => polar(0.2 + share, TURN * (arm / 2 + 2 * share))]),
  ),
  'a ring and far groups of three': shape(({ uniform }) => [
    [400, 0.04, () => polar(1, TURN * uniform())],
    blob(3, 0.05, 6, 1),
    blob(3, 0.05, -2, 5),
    blob(3, 0.05, -3, 5),
  ]),
};

/** Gaussian clusters of unit spread in a box, whose centres are at least `gap` apart. */
export function roundClusters({ n, d = 2, k, gap = 5, seed = 1 }) {
  const random = randomness(seed);
  const centres = [];
  for (let side = gap; centres.length < k; side *= 1.002) {
    const trial = times(d, () => side * random.uniform());
    if (centres.every((centre) => Math.hypot(...centre.map((value, j) => value - trial[j])) >= gap))
      centres.push(trial);
  }
  const labels = times(n, (row) => row % k);
  return { points: labels.map((label) => centres[label].map((value) => value + random.normal())), labels };
}

/** `kind` is `uniform` or `normal`. The first axis is `stretch` times as long as the last, and neighbouring axes are turned by `angle`. */
export function noise({ n, d, kind, stretch = 1, angle = 0, seed = 1 }) {
  const random = randomness(seed);
  const [cosine, sine] = polar(1, angle);
  const points = times(n, () => times(d, (j) => random[kind]() * stretch ** (1 - j / (d - 1))));
  for (const point of points)
    for (let j = 1; j < d; j++)
      point.splice(j - 1, 2, cosine * point[j - 1] - sine * point[j], sine * point[j - 1] + cosine * point[j]);
  return { points };
}
