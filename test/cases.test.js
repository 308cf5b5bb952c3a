import { readFileSync } from 'node:fs';
import t from 'tap';
import { silhouette } from '../dist/index.js';
import { cli, IRIS, inProject, near, reference, refused, whenThorough, withReference } from './support/run.js';

t.jobs = 2;

for (const { topic, name, args, input, ...wanted } of JSON.parse(
  readFileSync(inProject('fixtures/cases.json'), 'utf8'),
)) {
  t.test(`${topic}: ${name}`, async (t) => {
    const run = await cli([...args, '--json', '--per-point', '-', '--quiet'], input);
    if (wanted.errorMentions)
      return refused(t, run, 1, new RegExp(['silh-stream: ', ...wanted.errorMentions].join('[\\s\\S]*')));
    near(t, JSON.parse(run.stderr).silhouette, wanted.silhouette, 1e-9);
    const scores = run.stdout
      .trim()
      .split('\n')
      .slice(1)
      .map((line) => Number(line.split(',')[3]));
    if (wanted.perPoint) near(t, scores, wanted.perPoint, 1e-9, 'per point');
  });
}

t.test("iris has scikit-learn's values", async (t) => {
  for (const [metric, value] of Object.entries({
    euclidean: 0.503477440693,
    sqeuclidean: 0.656667017879,
    cosine: 0.722294308764,
  })) {
    const result = await silhouette(IRIS, { metric });
    near(t, [result.silhouette, ...result.interval], [value, value, value], 1e-9, metric);
    near(t, [result.calinskiHarabasz, result.daviesBouldin], [487.33087637489984, 0.7513707094756737], 1e-9, 'indices');
    t.equal(result.exact, true);
  }
});

t.test("the reference sets have scikit-learn's values", withReference, async (t) => {
  for (const [file, wanted] of Object.entries(JSON.parse(readFileSync(reference('reference.json'), 'utf8')))) {
    for (const [metric, value] of Object.entries(wanted.exact)) {
      near(
        t,
        (await silhouette(reference(file), { metric, exact: true })).silhouette,
        value,
        1e-9,
        `${file}, ${metric}`,
      );
    }
    const estimate = await silhouette(reference(file), { t: 100 });
    near(t, estimate.silhouette, wanted.exact.euclidean, file === 'shuttle.csv' ? 0.01 : 0.003, `${file}, estimated`);
    near(
      t,
      [estimate.calinskiHarabasz, estimate.daviesBouldin],
      [wanted.calinskiHarabasz, wanted.daviesBouldin],
      1e-6,
      'indices',
    );
  }
});

t.test(
  "--classic prints the course's published values",
  withReference.skip ? withReference : whenThorough,
  async (t) => {
    const { stdout } = await cli(['--classic', '--k', '3', '--t', '1000', reference('Uber_3_small.csv')]);
    t.equal(
      stdout.replace(/\d+ ms/g, 'N ms'),
      'Value of approxSilhFull = 0.91482\nTime to compute approxSilhFull = N ms\nValue of exactSilhSample = 0.91482\nTime to compute exactSilhSample = N ms\n',
    );
  },
);
