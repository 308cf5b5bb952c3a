// Choosing k: the search, the knee and the baseline, on sets whose k is known.
import { readFileSync } from 'node:fs';
import t from 'tap';
import { kneeIndex } from '../dist/clustering/choice/criteria.js';
import { chooseK } from '../dist/index.js';
import { meanSilhouette, nearest } from './support/brute-force.js';
import { blobs, mapPoints, toCsv } from './support/data.js';
import {
  cli,
  folder,
  near,
  reference,
  refused,
  streamOf,
  timeless,
  whenThorough,
  withReference,
} from './support/run.js';
import { noise, roundClusters } from './support/shapes.js';

async function chosen({ points }, options) {
  const notices = [];
  return {
    ...(await chooseK({ points }, { ...options, onNotice: (notice) => notices.push(notice) })),
    notices: notices.join('\n'),
  };
}

t.test('the search finds k by silhouette and by knee', async (t) => {
  for (const [k, d] of [
    [4, 2],
    [23, 6],
    [45, 2],
  ]) {
    const set = roundClusters({ n: 25 * k, k, d, gap: 6 });
    for (const by of ['silhouette', 'knee'])
      t.match(await chosen(set, { to: 'auto', by }), { k, structure: true, notices: /^$/ }, `${k} by ${by}`);
  }
});

t.test('it confirms on all rows, with the same digits for any number of workers', async (t) => {
  const set = roundClusters({ n: 1600, k: 6, d: 3 });
  const found = await chosen(set, { to: 'auto', workers: 2 });
  t.strictSame(timeless(await chosen(set, { to: 'auto', workers: 1 })), timeless(found));
  const exact = meanSilhouette({
    points: set.points,
    labels: set.points.map((point) => nearest(point, found.centers).index),
  });
  near(t, found.candidates.find(({ k }) => k === 6).silhouette, exact, 1e-9);
  near(t, found.searched.find(({ k }) => k === 6).silhouette, exact, 0.02, 'and the moments come close');
});

t.test('a given range stays, and notices say what lies elsewhere', async (t) => {
  const many = roundClusters({ n: 600, k: 20, gap: 6 });
  const found = await chosen(many);
  t.match(found, { structure: true, candidates: { length: 9 }, notices: /beyond the range.*k = 20.*`to: 'auto'`/ });
  t.equal((await chosen(many, { from: 5, to: 40, step: 5, by: 'knee' })).k, 20);
  const three = roundClusters({ n: 150, k: 3, gap: 8 });
  t.match(await chosen(three, { from: 4 }), { k: 4, notices: /better k lies below the range.*k = 3.*`from`/ });
  t.match((await chosen(three, { from: 4, by: 'knee' })).notices, /below the range, at about k = 3/);
  t.equal((await chosen(three, { from: 3 })).notices, '');
  const eight = blobs({ n: 400, d: 20, k: 8, spread: 1.5 });
  t.match(
    (await chosen(eight, { by: 'elbow', threshold: 1.5 })).notices,
    /stopped at k = 2, but the knee of the cost is at k = 8/,
  );
  for (const range of [{ to: 8 }, { from: 8, to: 12 }])
    t.equal((await chosen(eight, { ...range, by: 'knee' })).k, 8, 'a knee at the end of the range');
  t.equal(
    kneeIndex(
      [100, 50, 25, 24, 23, 22].map((cost, i) => ({ k: 2 + i, cost })),
      [],
    ),
    2,
  );
  refused(t, await cli(['choose-k', '--to', 'auto', '--step', '2'], '1\n'), 2, /leave --step out/);
});

t.test('noise has no structure, and overlapping blobs have', whenThorough, async (t) => {
  for (const kind of ['uniform', 'normal']) {
    for (const [d, stretch] of [
      [2, 1],
      [2, 20],
      [30, 4],
    ]) {
      t.match(
        await chosen(noise({ n: 400, d, kind, stretch, angle: 0.5 }), { to: 5 }),
        { structure: false, notices: /no k clearly beats its baseline/ },
        `${kind}, ${d}-d`,
      );
    }
  }
  t.notOk(
    (await chosen(noise({ n: 400, d: 3, kind: 'normal' }), { metric: 'cosine' })).structure,
    'directions at random',
  );
  const square = await chosen(noise({ n: 1000, d: 2, kind: 'uniform' }), { from: 4, to: 4 });
  const grid = Array.from({ length: 1600 }, (_, i) => [i % 40, Math.floor(i / 40)]);
  near(
    t,
    square.candidates[0].baseline,
    meanSilhouette({ points: grid, labels: grid.map(([x, y]) => (x < 20) + 2 * (y < 20)) }),
    0.02,
    'the baseline of a square is the score of its quarters',
  );
  for (const change of [(value) => value, (value) => value + 1e9, (value) => value * 1e-30])
    t.ok((await chosen(mapPoints(roundClusters({ n: 500, k: 4, d: 3, gap: 3.5 }), change), { to: 4 })).structure);
});

t.test('many dimensions are searched on their principal components', whenThorough, async (t) => {
  const set = blobs({ n: 360, d: 200, k: 12, spread: 0.6 });
  for (const metric of ['euclidean', 'cosine']) {
    const found = await chosen(set, { to: 'auto', metric });
    t.match(found, { k: 12, structure: true });
    const [sampled, whole] = [found.searched, found.candidates].map((tried) => tried.find(({ k }) => k === 12));
    near(t, sampled.silhouette, whole.silhouette, 0.01);
    t.notOk((await chosen(noise({ n: 300, d: 200, kind: 'normal' }), { to: 3, metric })).structure);
  }
});

t.test('few or repeated rows, and weights', async (t) => {
  t.equal((await chooseK(streamOf('1\n2\n8\n9\n'), { to: 'auto' })).k, 2);
  t.equal((await chooseK(streamOf('1\n5\n9\n'.repeat(20)), { to: 'auto', by: 'knee' })).k, 3);
  await t.rejects(chooseK(streamOf('1\n1\n'), { to: 'auto' }), /has a silhouette/);
  const { points, labels } = roundClusters({ n: 400, k: 5, gap: 9 });
  t.equal(
    (
      await chooseK(streamOf(toCsv({ points, labels: labels.map((label) => Number(label < 3)) })), {
        to: 'auto',
        weight: 3,
      })
    ).k,
    3,
  );
});

async function reading(t, args, input) {
  const path = folder(t)('report.html');
  await cli([...args, '--report', path], input);
  return readFileSync(path, 'utf8');
}

t.test('the report reads a score against the baseline', async (t) => {
  t.match(
    await reading(t, [], toCsv(blobs({ n: 600, d: 40, k: 4, spread: 0.6 }))),
    /Silhouette 0\.1.*clusters are real/s,
  );
  const { points } = noise({ n: 600, d: 2, kind: 'uniform', stretch: 8 });
  t.match(
    await reading(t, [], toCsv({ points, labels: points.map(([x]) => Number(x < 4)) })),
    /Silhouette 0\.[56].*shows no gaps/s,
  );
});

t.test('the pen digits have structure', withReference, async (t) =>
  t.match(await reading(t, [reference('pendigits.csv')]), /clusters are real/),
);
