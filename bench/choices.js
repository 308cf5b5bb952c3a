// The parts of the benchmark for the stages that choose: k, and shapes.
import { adjustedRand, mean } from '../test/support/brute-force.js';
import { times, toCsv } from '../test/support/data.js';
import { roundClusters, SHAPES } from '../test/support/shapes.js';
import { alternate, cachedText, generated, markdown, once, publish, time } from './support/measure.js';

const saved = ({ points }) => cachedText(toCsv({ points }), 'csv');

/** k, dimensions, the least gap between centres, and rows. */
const ROUND_SETS = [
  [4, 2, 4, 400],
  [7, 3, 5, 210],
  [8, 10, 5, 2000],
  [12, 30, 6, 2400],
  [15, 2, 4, 3000],
  [20, 2, 4, 3000],
  [26, 4, 5, 2600],
  [31, 2, 4, 3100],
  [40, 5, 5, 4000],
  [50, 2, 4.5, 5000],
];

export function choice() {
  const rows = ROUND_SETS.map(([k, d, gap, n]) => {
    const file = saved(roundClusters({ n, d, k, gap, seed: 100 + k }));
    const runs = ['--to auto', '--to auto --by knee', '--to 64 --by elbow'].map((flags) =>
      once(`silh-stream choose-k "$F" --json ${flags}`, file),
    );
    const peer = once('peer choose_k "$F" 64', file);
    const [auto, knee, elbow] = runs.map(({ output }) => JSON.parse(output).k);
    return [k, `${n} × ${d}`, `${auto}, ${time(runs[0])}`, knee, elbow, `${Number(peer.output)}, ${time(peer)}`];
  });
  const command = 'silh-stream choose-k "$F" --label 51 --json';
  const { auto, given } = alternate(
    generated('--n 5e5 --d 50 --k 10 --spread 1'),
    { auto: `${command} --to auto`, given: command },
    3,
  );
  const table = markdown(['true k', 'rows', '`--to auto`', 'by `knee`', 'by `elbow`, to 64', 'scikit-learn'], rows);
  publish(
    'performance.md',
    'choice',
    `${table}\n\nOn 500k × 50, \`--to auto\` takes ${time(auto)}, and the default range ${time(given)}.`,
  );
}

export function shapes() {
  const sets = Object.entries(SHAPES).map(([name, make]) => {
    const runs = times(5, (seed) => make(100 + seed)).map((set) => {
      const [file, k] = [saved(set), new Set(set.labels).size];
      const ours = once(`silh-stream pic "$F" --k ${k} | sed "s/.*,//"`, file);
      const theirs = JSON.parse(once(`peer neighbors "$F" ${k}`, file).output);
      return {
        ours: adjustedRand(ours.output.match(/\d+$/gm), set.labels),
        seconds: ours.seconds,
        peer: adjustedRand(theirs.labels, set.labels),
        peerSeconds: theirs.seconds,
      };
    });
    const longest = (key) => time({ seconds: Math.max(...runs.map((run) => run[key])) });
    const [ours, peer] = ['ours', 'peer'].map((key) => mean(runs.map((run) => run[key])));
    return { ours, peer, cells: [name, ours.toFixed(2), longest('seconds'), peer.toFixed(2), longest('peerSeconds')] };
  });
  const meanOf = (key) => mean(sets.map((set) => set[key])).toFixed(2);
  publish(
    'performance.md',
    'shapes',
    markdown(
      ['shape', '`pic`', 'time', 'scikit-learn', 'its time'],
      [...sets.map(({ cells }) => cells), ['the mean', meanOf('ours'), '', meanOf('peer'), '']],
    ),
  );
}
