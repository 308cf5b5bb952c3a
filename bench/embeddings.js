// The parts of the speed benchmark that have many dimensions or many clusters.
import { writeFileSync } from 'node:fs';
import { blobs, randomness, times, toCsv } from '../test/support/data.js';
import { EMBEDDING_PEERS, glove, inPython, made, topics } from './support/embeddings.js';
import {
  alternate,
  COUNTED,
  cached,
  generated,
  mainShare,
  markdown,
  memory,
  once,
  publish,
  time,
} from './support/measure.js';

const python = (task) => `"$PYTHON" '${EMBEDDING_PEERS}' ${task}`;
const ratio = (run, base) => `${(run.seconds / base.seconds).toFixed(2)}×`;
/** Long outputs are cut short, so the lists at the end are left out. */
const resultOf = ({ outputs }) => JSON.parse(outputs[0].replace(/,"(clusters|sizes)".*/s, '}'));

export function embeddings() {
  const sets = {
    'GloVe, 341k × 100, k = 1000': glove(1000),
    '200k × 768, k = 50': topics(200_000, 768, 50),
    '200k × 768, k = 1000': topics(200_000, 768, 1000),
  };
  const rows = Object.entries(sets).map(([work, { points, labels }]) => {
    const score = `${COUNTED} "$F" --labels '${labels}' --json --quiet`;
    const lines = { numpy: python(`cosine "$F" '${labels}'`), cosine: `${score} --metric cosine`, euclidean: score };
    const { numpy, cosine, euclidean } = alternate(points, lines);
    const gap = Math.abs(resultOf(cosine).silhouette - Number(inPython('cosine', points, labels, 'float64')));
    const { t, interval, silhouette } = resultOf(euclidean);
    const both = (run) => `${ratio(run, numpy)}, ${memory(run)}, ${mainShare(run)}`;
    const estimate = `t = ${t}, ± ${(interval[1] - silhouette).toFixed(4)}`;
    return [work, `${time(numpy)}, ${memory(numpy)}`, both(cosine), gap.toExponential(0), both(euclidean), estimate];
  });
  const head = ['work', 'numpy, cosine', '`cosine`', 'its gap to numpy in float64', '`euclidean`', 'its estimate'];
  const { ours, faiss } = alternate(
    glove(1000).points,
    { ours: 'silh-stream kmeans "$F" --k 1000 --json', faiss: python('kmeans "$F" 1000') },
    3,
  );
  const fit = (run, objective) => `${time(run)} and ${memory(run)} for an objective of ${objective.toFixed(3)}`;
  const kmeans = `On GloVe, \`kmeans --k 1000\` takes ${fit(ours, resultOf(ours).objective)}, and faiss ${fit(faiss, resultOf(faiss))}.`;
  publish('performance.md', 'embeddings', `${markdown(head, rows)}\n\n${kmeans}`);
}

export function codebook() {
  const { points, labels } = topics(100_000, 768, 50_000);
  const run = once(`silh-stream "$F" --labels '${labels}' --metric cosine --quiet`, points);
  publish(
    'performance.md',
    'codebook',
    `100k × 768 with labels drawn from 50,000 take ${time(run)} and ${memory(run)} under \`cosine\`.`,
  );
}

/** Each job beside a plainer one, in the same rounds. */
export function pairs() {
  const csv = generated('--n 5e5 --d 50 --k 10 --spread 1');
  const noisy = cached('noisy.csv', (path) => {
    const { normal } = randomness(1);
    const noise = { points: times(20_000, () => times(4, () => 6 * normal())), labels: times(20_000, () => -1) };
    writeFileSync(path, toCsv(blobs({ n: 200_000, d: 4, k: 10 })) + toCsv(noise));
  });
  const plane = (k) => generated(`--n 2e5 --d 2 --k ${k} --spread 40`);
  const random = (k) =>
    cached(`random-labels-${k}.csv`, (path) => {
      const { normal, uniform } = randomness(1);
      const points = times(50_000, () => times(2, normal));
      writeFileSync(path, toCsv({ points, labels: times(50_000, () => Math.floor(k * uniform())) }));
    });
  const squared = '--metric sqeuclidean --t 2';
  const cases = [
    ['500k × 50 from Parquet, columns by pandas', made('wide-columns.parquet', 'parquet_columns', csv), 'CSV', csv],
    ['500k × 50 from Parquet, lists by DuckDB', made('wide-lists.parquet', 'parquet_lists', csv), 'CSV', csv],
    ['200k × 2, k = 50,000', plane(50_000), 'k = 500', plane(500)],
    [`50,000 × 2 with 1,100 random labels, \`${squared}\``, random(1100), '11 labels', random(11), squared, squared],
    ['200k × 4 and 20,000 noise rows, `--noise singletons`', noisy, 'no flag', noisy, '--noise singletons'],
  ];
  const rows = cases.map(([work, file, other, otherFile, flags = '', otherFlags = '']) => {
    const { ours, plain } = alternate(file, {
      ours: `${COUNTED} "$F" --quiet ${flags}`,
      plain: `silh-stream '${otherFile}' --quiet ${otherFlags}`,
    });
    return [work, time(ours), memory(ours), mainShare(ours), other, ratio(ours, plain)];
  });
  const head = ['work', 'time', 'memory', 'main thread', 'beside', 'times as long'];
  publish('performance.md', 'pairs', markdown(head, rows));
}
