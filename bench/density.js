// The part of the speed benchmark for `density`.
import { writeFileSync } from 'node:fs';
import { pythonEnvironment } from '../scripts/python.js';
import { alternate, cached, generated, inProject, markdown, memory, publish, time } from './support/measure.js';

const OURS = 'silh-stream density "$F" --json --quiet';
const blobs = (rows, d = 5) => generated(`--n ${rows} --d ${d} --k 20`);

function grid(name, point) {
  const line = (_, row) => `${point(row).join(',')},${row < 5e5 ? 'a' : 'b'}\n`;
  return cached(`${name}.csv`, (path) => writeFileSync(path, Array.from({ length: 1e6 }, line).join('')));
}

export function density() {
  const python = `${pythonEnvironment('density', ['quitefastmst', 'hdbscan', 'pandas'])}/python`;
  const beside = (work, file, task, name) => {
    const lines = { ours: OURS, theirs: `'${python}' '${inProject('bench/peers/density.py')}' ${task} "$F"` };
    const { ours, theirs } = alternate(file, lines, 3);
    const seconds = Math.min(...theirs.outputs.map(Number));
    return [work, time(ours), memory(ours), name, time({ seconds }), memory(theirs)];
  };
  const alone = (work, file) => {
    const { ours } = alternate(file, { ours: OURS }, 3);
    return [work, time(ours), memory(ours), '', '', ''];
  };
  const digits = (row) => [...String(row).padStart(6, '0')];
  const rows = [
    beside('1M × 5', blobs('1e6'), 'tree', 'quitefastmst, the spanning tree alone'),
    beside('20k × 5', blobs('2e4'), 'validity', 'hdbscan’s `validity_index`'),
    alone('10M × 5', blobs('1e7')),
    alone('50k × 50', blobs('5e4', 50)),
    alone('1M × 6, a lattice', grid('lattice', digits)),
    alone(
      '1M × 2, 100 distinct rows',
      grid('duplicates', (row) => digits(row).slice(4)),
    ),
  ];
  publish('performance.md', 'density', markdown(['rows', 'time', 'memory', 'peer', 'its time', 'its memory'], rows));
}
