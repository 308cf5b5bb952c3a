// Each kernel against a plain twin.
import fc from 'fast-check';
import t from 'tap';
import { nearestFinder } from '../dist/kernel/centres.js';
import { groupByLabel, membersOf } from '../dist/kernel/cluster-model.js';
import { Kernel } from '../dist/kernel/kernel.js';
import { loadModel } from '../dist/kernel/load-model.js';
import { Matrix } from '../dist/kernel/matrix.js';
import { powersOfTen } from '../dist/kernel/powers-of-ten.js';
import { metricOf } from '../dist/silhouette/metrics/index.js';
import { varianceOf } from '../dist/stats/moments.js';
import { momentsOfRows } from '../dist/stats/running-moments.js';
import { centroid, DISTANCES, groups, mean, nearest, sum } from './support/brute-force.js';
import { blobs, mapPoints, randomness, studentTails, times } from './support/data.js';
import { near, read, streamOf, worstGap } from './support/run.js';

const holds = (t, property, numRuns = 40) => t.doesNotThrow(() => fc.assert(property, { seed: 1, numRuns }));
const shapes = fc.record({
  n: fc.integer({ min: 25, max: 120 }),
  d: fc.integer({ min: 1, max: 19 }),
  k: fc.integer({ min: 2, max: 23 }),
  seed: fc.nat(),
});
const batchOf = ({ points, labels }) => ({
  points: Float64Array.from(points.flat()),
  labels: Int32Array.from(labels),
  weights: null,
  rows: points.length,
  dimensions: points[0].length,
});

function doubles(count) {
  const { integer, normal } = randomness('doubles');
  const anyBits = new Float64Array(Uint32Array.from({ length: 2 * count }, () => integer(2 ** 32)).buffer);
  const edges = [
    0,
    5e-324,
    2.2250738585072014e-308,
    Number.MAX_VALUE,
    1e21,
    1e-7,
    1e23,
    2 ** 53,
    ...times(2098, (power) => 2 ** (power - 1074)),
  ];
  return [
    ...anyBits.filter(Number.isFinite),
    ...times(count, () => normal() * 10 ** (integer(40) - 20)),
    ...times(2000, (i) => i / 8),
    ...edges,
  ];
}

t.test('the byte parser equals Number, bit for bit', async (t) => {
  const { integer } = randomness('spellings');
  const digits = (most) => times(integer(most + 1), () => integer(10)).join('');
  const spellings = [
    ...doubles(10_000).flatMap((value) => [
      String(value),
      value.toExponential(18),
      value.toPrecision(1 + integer(25)),
      value.toFixed(integer(9)),
    ]),
    ...times(
      30_000,
      () =>
        `${['', '-', '+'][integer(3)]}${digits(9)}${integer(10)}.${digits(22)}${integer(2) ? `${'eE'[integer(2)]}${integer(80) - 40}` : ''}`,
    ),
    // Exactly halfway between two doubles, and just to either side.
    ...times(3000, () => (2n ** 53n + 2n * BigInt(integer(2 ** 30)) + 1n) << BigInt(integer(10))).flatMap((tie) => [
      `${tie}`,
      `${tie}.0`,
      `${tie}.0000001`,
      `${tie - 1n}.9999999`,
    ]),
    ...[
      '-0',
      '-0.0',
      '.5',
      '5.',
      '-.5e1',
      '0e999',
      '1e-400',
      '0.000000000000000000000000001',
      '00000000000000000000001.5',
    ],
  ].filter((text) => Number.isFinite(Number(text)));
  // Once before the label and once after it, since the two places have different loops.
  const { points } = await read(streamOf(spellings.map((text) => `${text},a,${text}\n`).join('')), {
    label: 2,
    header: false,
    decimal: '.',
  });
  t.same(
    spellings.filter((text, row) => !points[row].every((value) => Object.is(value, Number(text)))),
    [],
  );
});

t.test('doubles are written as JavaScript writes them', async (t) => {
  const kernel = new Kernel();
  const values = kernel.hold(Float64Array.from(doubles(40_000)));
  const [ends, out] = [kernel.integers(values.length).fill(0), kernel.bytes(30 * values.length)];
  const source = { text: out, textEnds: ends, rows: values.length, roles: kernel.indices(1), width: 1 };
  const end = kernel.run.writeChangedRows({ ...source, points: values, d: 1, powers: powersOfTen(), out });
  const lines = Buffer.from(out.slice(0, end - out.byteOffset))
    .toString()
    .split('\n');
  t.same(
    [...values].filter((value, row) => lines[row] !== String(value)),
    [],
  );
});

function momentsOf({ points, labels, dimensions: d }, k, kernel) {
  const rows = { d, points, labels, weights: new Float64Array(labels.length).fill(1) };
  return momentsOfRows(rows, Int32Array.from(labels.keys()), k, kernel);
}

t.test('moments', async (t) => {
  const property = fc.property(shapes, (shape) => {
    const data = blobs(shape);
    const moments = momentsOf(batchOf(data), shape.k, new Kernel());
    return groups(data).every((members, c) => {
      const variance = mean(members.map((point) => DISTANCES.sqeuclidean(point, centroid(members))));
      const found = times(shape.d, (j) => moments.origins[c * shape.d + j] + moments.offsets[c * shape.d + j]);
      return worstGap([...found, varianceOf(moments, c)], [...centroid(members), variance]) < 1e-11;
    });
  });
  holds(t, property);
});

/** Mean distances from each point, with all points as nodes. */
function estimates(data, k, metric, changes) {
  const [batch, kernel] = [batchOf(data), new Kernel()];
  const moments = momentsOf(batch, k, kernel);
  const grouping = groupByLabel(batch.labels, k);
  const weights = Float64Array.from(grouping.chosen, (row) => 1 / membersOf(grouping, data.labels[row]).length);
  const variances = Float64Array.from({ length: k }, (_, c) => varianceOf(moments, c));
  const nodes = { points: batch.points, ...grouping, weights };
  const model = {
    ...moments,
    distance: metricOf({ metric }).distance,
    single: true,
    variances,
    factors: variances.map(() => 1),
    nodes,
    ...changes,
  };
  return loadModel(model, kernel)(batch);
}

t.test('2-d mean distances from a table', async (t) => {
  for (const shape of [{}, { spread: 1e4 }, { stretch: studentTails(1) }, { stretch: ({ integer }) => integer(2) }]) {
    for (const offset of [0, 1e9]) {
      const data = mapPoints(blobs({ n: 400, k: 2, ...shape }), (value) => value + offset);
      const { own, nearest: other } = estimates(data, 2, 'euclidean', { gridded: [0, 1] });
      const clusters = groups(data);
      const ratios = data.points.map((point, row) => {
        const meanTo = (c) => mean(clusters[c].map((member) => DISTANCES.euclidean(point, member)));
        return [own[row] / meanTo(data.labels[row]), other[row] / meanTo(1 - data.labels[row])];
      });
      near(
        t,
        ratios,
        ratios.map(() => [1, 1]),
        2e-3,
      );
    }
  }
});

t.test('a table finds the nearest of many clusters, the small ones too', async (t) => {
  const large = blobs({ n: 900, k: 3, spread: 1 });
  const small = blobs({ n: 60, k: 20, spread: 100, seed: 2 });
  const data = {
    points: [...large.points, ...small.points.map((point) => point.map((value) => value / 60))],
    labels: [...large.labels, ...small.labels.map((label) => label + 3)],
  };
  const { nearest: least, neighbors } = estimates(data, 23, 'euclidean', { gridded: [0, 1, 2] });
  const plain = estimates(data, 23, 'euclidean', {}).nearest;
  t.ok(least.filter((value, row) => value !== plain[row]).length > 100, 'the tables serve');
  const clusters = groups(data);
  const ratios = data.points.map((point, row) => {
    const means = clusters.map((members) => mean(members.map((member) => DISTANCES.euclidean(point, member))));
    const wanted = Math.min(...means.filter((_, c) => c !== data.labels[row]));
    return [least[row] / wanted, means[neighbors[row]] / wanted];
  });
  near(
    t,
    ratios,
    ratios.map(() => [1, 1]),
    2e-3,
  );
});

t.test('a floor holds for every neighbour, whichever centres the screen passes', async (t) => {
  const [k, floor] = [130, 0.999];
  const spreads = Float64Array.from(times(k, () => [0, Infinity, floor, 0]).flat());
  // The screen stays coarse for the first, and turns fine for the second, whose clusters lie in two distant groups.
  for (const apart of [0, 300]) {
    const some = blobs({ n: 5 * k, d: 40, k, spread: 1 });
    const data = mapPoints(some, (value, row) => value + apart * (some.labels[row] % 2));
    const clusters = groups(data);
    const wanted = data.points.slice(0, 150).map((point, row) => {
      const floored = clusters.map((members) => {
        const distances = members.map((member) => DISTANCES.euclidean(point, member));
        return Math.max(mean(distances), floor * Math.sqrt(mean(distances.map((distance) => distance ** 2))));
      });
      return Math.min(...floored.filter((_, c) => c !== data.labels[row]));
    });
    near(t, [...estimates(data, k, 'euclidean', { spreads }).nearest.subarray(0, 150)], wanted, 1e-3);
  }
});

t.test('mean distances in low precision, with pruning', async (t) => {
  const property = fc.property(shapes, fc.constantFrom('euclidean', 'manhattan', 'chebyshev'), (shape, metric) => {
    const data = blobs({ ...shape, spread: 1 });
    const clusters = groups(data);
    const found = estimates(data, shape.k, metric);
    return data.points.every((point, row) => {
      const means = clusters.map((members) => mean(members.map((other) => DISTANCES[metric](point, other))));
      const least = Math.min(...means.filter((_, c) => c !== data.labels[row]));
      return (
        worstGap(
          [found.own[row], found.nearest[row], means[found.neighbors[row]]],
          [means[data.labels[row]], least, least],
        ) < 5e-4
      );
    });
  });
  holds(t, property, 80);
});

t.test('nearest centres, the first of equals', async (t) => {
  const property = fc.property(shapes, (shape) => {
    const points = blobs(shape).points.map((point) => point.map(Math.round));
    const centres = points.slice(0, shape.k);
    const { labels, squares } = nearestFinder(
      { d: shape.d, points: Float64Array.from(centres.flat()) },
      new Kernel(),
    )(Float64Array.from(points.flat()));
    return points.every(
      (point, row) => nearest(point, centres).index === labels[row] && nearest(point, centres).squared === squares[row],
    );
  });
  holds(t, property);
});

t.test('products with a matrix', async (t) => {
  const property = fc.property(shapes, ({ n, d, seed }) => {
    const { points } = blobs({ n, d, seed });
    const kernel = new Kernel();
    const matrix = new Matrix(kernel, n, d);
    matrix.values.set(points.flat());
    const projected = matrix.project(matrix.row(0), kernel.doubles(n));
    const combined = matrix.combine(projected, kernel.doubles(d));
    const products = points.map((point) => sum(point.map((value, j) => value * points[0][j])));
    return (
      worstGap(
        [...projected, ...combined],
        [...products, ...times(d, (j) => sum(points.map((point, row) => point[j] * products[row])))],
      ) < 1e-8
    );
  });
  holds(t, property);
});

t.test('uniforms are uniform, and depend only on the key and the position', async (t) => {
  const kernel = new Kernel();
  const values = [...kernel.uniforms(0.25, 1e10, 50_000)];
  t.same([...kernel.uniforms(0.25, 1e10 + 7, 3)], values.slice(7, 10));
  near(
    t,
    values.toSorted((a, b) => a - b),
    times(50_000, (i) => i / 50_000),
    1.63 / Math.sqrt(50_000),
    'Kolmogorov-Smirnov at 1%',
  );
  for (const others of [values.slice(1), [...kernel.uniforms(0.26, 1e10, 49_999)]])
    near(t, mean(others.map((other, i) => other * values[i])), 0.25, 0.004, 'uncorrelated');
});
