// The parts of the speed benchmark for `compare` and `integration`.
import { pythonEnvironment } from '../scripts/python.js';
import { stored } from './stores.js';
import { alternate, inProject, markdown, memory, once, publish, time } from './support/measure.js';

export function compare() {
  const { together, apart } = alternate(
    stored('ten-clusterings.csv', 'clusterings'),
    {
      together: 'silh-stream compare "$F" --json',
      apart: 'for k in $(seq 5 5 50); do silh-stream "$F" --label kmeans_$k --json; done',
    },
    3,
  );
  const row = [time(together), memory(together), time(apart), `${(together.seconds / apart.seconds).toFixed(2)}×`];
  publish('performance.md', 'compare', markdown(['`compare`', 'memory', 'ten runs', 'times as long'], [row]));
}

export function integration() {
  const python = `${pythonEnvironment('scib', ['scib-metrics'])}/python`;
  const cells = (rows) => stored(`cells-${rows}.h5ad`, 'h5ad', String(Number(rows)));
  const line = 'silh-stream integration "$F" --label cell_type --batch batch --json';
  const ours = (rows) => alternate(cells(rows), { line }, 3).line;
  const [large, small] = [ours('1e6'), ours('5e4')];
  const peer = once(`'${python}' '${inProject('bench/peers/stores.py')}' scib "$F"`, cells('5e4'));
  const { seconds, scores } = JSON.parse(peer.output);
  const gap = (...names) =>
    Math.max(...names.map((name) => Math.abs(scores[name] - JSON.parse(small.outputs[0])[name]))).toExponential(0);
  const { ilisi, clisi } = JSON.parse(large.outputs[0]).intervals;
  const halfWidth = Math.max(ilisi[1] - ilisi[0], clisi[1] - clisi[0]) / 2;
  const rows = [
    ['silh-stream, all six scores', '1M', time(large), memory(large)],
    ['silh-stream, all six scores', '50k', time(small), memory(small)],
    ['scib-metrics, `labelAsw` alone', '50k', time({ seconds }), ''],
    ['scib-metrics, all six scores', '50k', time(peer), memory(peer)],
  ];
  publish(
    'performance.md',
    'integration',
    `${markdown(['work', 'cells', 'time', 'memory'], rows)}\n\nOn 50k cells the silhouette scores differ by at most ${gap('labelAsw', 'batchAsw', 'bras', 'isolatedLabels')}, and the LISI by ${gap('ilisi', 'clisi')}. On 1M the wider LISI interval is ± ${halfWidth.toPrecision(2)}.`,
  );
}
