// One job on the file, timed within the process: through the public links, or through silhouette() with no spool.
import chain from 'stream-chain';
import { readBatches, reduceScores, scoreBatches, silhouette, sketchBatches } from '../../dist/index.js';

const [way, path] = process.argv.slice(2);
const started = performance.now();
if (way === 'links') {
  const [sketch] = await chain([readBatches(path), sketchBatches()]).toArray();
  await chain([readBatches(path), scoreBatches(sketch), reduceScores(sketch)]).toArray();
} else await silhouette(path, { spool: false });
console.log((performance.now() - started) / 1000);
