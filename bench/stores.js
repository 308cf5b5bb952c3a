// The parts of the speed benchmark for Arrow, AnnData, sparse rows and Python.
import {
  alternate,
  cached,
  inProject,
  markdown,
  memory,
  once,
  output,
  peerPython,
  publish,
  time,
} from './support/measure.js';

const PEERS = inProject('bench/peers/stores.py');

/** A file that a task of stores.py writes. */
export const stored = (name, task, ...args) =>
  cached(name, (path) => output(peerPython(), [PEERS, task, path, ...args]));

export function stores() {
  const [points, labels] = ['0', '1'].map((part) => stored(`cells-1e6-${part}.npy`, 'npy', '1000000', part));
  const arrow = (compression) => stored(`cells-1e6-${compression}.arrow`, 'arrow', '1000000', compression);
  const runs = alternate(
    points,
    {
      '`.npy`, with the labels in a second': `silh-stream "$F" --labels '${labels}'`,
      Arrow: `silh-stream '${arrow('none')}'`,
      'Arrow, LZ4': `silh-stream '${arrow('lz4')}'`,
      'AnnData, gzip, beside an `X` of 100M values': `silh-stream '${stored('cells-1e6.h5ad', 'h5ad', '1000000')}' --label cell_type`,
    },
    3,
  );
  const rows = Object.entries(runs).map(([format, run]) => [format, time(run), memory(run)]);
  publish('performance.md', 'stores', markdown(['1M × 50 in float32, k = 30', 'time', 'memory'], rows));
}

export function sparse() {
  const [npz, mtx, svm, labels] = ['npz', 'mtx', 'svm', 'npy'].map((kind) =>
    stored(`documents.${kind}`, 'sparse', kind),
  );
  const rows = ['cosine', 'euclidean'].map((metric) => {
    const score = (file) => `silh-stream '${file}' --labels '${labels}' --metric ${metric} --quiet`;
    const peer = `"$PYTHON" '${PEERS}' sampled "$F" '${labels}' ${metric}`;
    const runs = alternate(npz, { npz: score(npz), svm: score(svm), mtx: score(mtx), peer }, 1);
    return [`\`${metric}\``, ...Object.values(runs).map((run) => `${time(run)}, ${memory(run)}`)];
  });
  publish(
    'performance.md',
    'sparse',
    markdown(['metric', '`.npz`', 'LIBSVM', 'Matrix Market', 'scikit-learn, 20,000 rows'], rows),
  );
}

export function python() {
  const found = JSON.parse(once(`"$PYTHON" '${PEERS}' in_memory`, '').output);
  const shown = (times) => times?.map((seconds) => (1000 * seconds).toFixed(seconds < 0.1 ? 1 : 0)) ?? [];
  const row = (call, ours, theirs) => {
    const ratios = theirs?.map((seconds, i) => (ours[i] / seconds).toFixed(2)) ?? [];
    return [
      call,
      ...[shown(ours), shown(theirs), ratios].map(([least, median]) => (least ? `${least} (${median})` : '')),
    ];
  };
  const rows = [
    row('`silhouette_score`, 500 × 10', found[500].ours, found[500].theirs),
    row('5,000 × 10', found[5000].ours, found[5000].theirs),
    row('1M × 50 in float32, against `sample_size=20000`', found.large.ours, found.large.theirs),
    row('`silhouette_samples`, the same rows', found.large.samples),
    row('a first call, which starts the engine', found.cold.ours),
  ];
  publish('performance.md', 'python', markdown(['call', 'ms', 'scikit-learn, ms', 'times as long'], rows));
}
