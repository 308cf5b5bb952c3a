// Writes the record of a release, once: node test/releases/record.js BUILT_CHECKOUT COMMIT
import { readdirSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { FILES, keysOf, namesOf, outputOf, RELEASES } from './surface.js';

/** Each is run on every file. None depends on random numbers, except for how clusters are numbered. */
const STAGES = [
  '--k 2',
  '--classic',
  '--per-point -',
  'stats',
  'scale',
  'scale --method minmax --columns 2,3',
  'sample --fraction 1',
  'outliers --factor 1.2',
  'kmeans --k 2',
  'kcenter --k 2',
  'choose-k --to 3',
  'pic --k 2 --gamma 0.05',
  'assign --centers ../centers.csv',
];

const MANY = 'silh-stream generate --n 30000 --k 3 |';
const SHARD = 'silh-stream sketch words.csv --shard 0 | silh-stream merge > $T/all;';

const CHAINS = [
  'silh-stream scale --columns 1,2 no-header.csv',
  'silh-stream scale --columns x,y numbers.csv | silh-stream --classic',
  'silh-stream scale names.csv | silh-stream kmeans --k 2 | silh-stream --classic',
  `${SHARD} silh-stream words.csv --sketch $T/all --partial | silh-stream reduce`,
  'silh-stream words --top 2 names.csv',
  'silh-stream inspect names.csv',
  'silh-stream compare names.csv --clusterings cluster',
];

/** Their digits may change, so only their layout is kept. */
const ESTIMATES = [`${MANY} silh-stream --t 20`, `${MANY} silh-stream --t 20 --classic`, 'silh-stream generate --n 3'];

const JSON_LINES = [
  `${MANY} silh-stream --t 20`,
  `${MANY} silh-stream --t 20 --classic`,
  `${MANY} silh-stream --tolerance 0.01`,
  `${SHARD} silh-stream words.csv --sketch $T/all --partial | silh-stream reduce`,
  `${SHARD} silh-stream words.csv --sketch $T/all`,
  'silh-stream generate --n 300 | silh-stream kmeans --k 4 | silh-stream compare --clusterings 3,4 --truth 3',
  ...[
    'score',
    'inspect',
    'stats --per-cluster',
    'scale',
    'sample --size 3',
    'outliers',
    'kmeans --k 2 --restarts 2',
    'kcenter --k 2',
    'choose-k --to 3',
    'choose-k --to auto',
    'pic --k 2',
    'assign --centers ../centers.csv',
    'diverse --k 2',
    'words --compare',
  ].map((stage) => `silh-stream ${stage} words.csv`),
  'silh-stream integration ../../awkward/cells.h5ad --label cell_type --batch batch',
].map((line) => `${line} --json`);

const [root, commit] = [resolve(process.argv[2]), process.argv[3]];

/** A line that fails in the release promises nothing, and is left out. */
async function outputsOf(lines, read) {
  const outputs = {};
  for (const line of lines) {
    const output = await outputOf(root, line);
    if (output === undefined) console.error(`fails: ${line}`);
    else outputs[line] = read(output);
  }
  return outputs;
}

const linesOf = (output) => output.trimEnd().split('\n');
const onFiles = readdirSync(FILES).flatMap((file) => STAGES.map((stage) => `silh-stream ${stage} ${file}`));
const record = {
  ...(await namesOf(root)),
  json: await outputsOf(JSON_LINES, (output) => keysOf(JSON.parse(output))),
  layouts: await outputsOf(ESTIMATES, linesOf),
  outputs: await outputsOf([...onFiles, ...CHAINS], linesOf),
};
const section = (entries) =>
  Object.entries(entries).map(([key, list]) => `    ${JSON.stringify(key)}: ${JSON.stringify(list)}`);
const sections = Object.entries(record).map(
  ([name, entries]) => `  "${name}": {\n${section(entries).join(',\n')}\n  }`,
);
writeFileSync(join(RELEASES, `${commit}.json`), `{\n${sections.join(',\n')}\n}\n`, { flag: 'wx' });
