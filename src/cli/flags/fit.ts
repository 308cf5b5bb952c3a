import type { Command } from 'commander';
import { CLUSTERING_METRICS, SELECTIONS } from '../../clustering/kmeans/fit.js';
import { INITS } from '../../clustering/kmeans/seeding.js';
import { choices, number } from './common.js';
import { centersFlag, seedFlag } from './stage.js';

export const metricFlag = (command: Command): Command =>
  command.option('--metric <name>', `${choices(CLUSTERING_METRICS)}, which scales rows and centres to length 1`);

/** The flags of the commands that run k-means. */
export function fitFlags(command: Command): Command {
  metricFlag(command)
    .option('--init <name>', choices(INITS))
    .option('--restarts <n>', 'models to fit (default: 1, or 10 with --select)', number)
    .option('--select <name>', `how to choose among them: ${choices(SELECTIONS)}`)
    .option('--max-iterations <n>', 'plain Lloyd steps, with no warm start; 0 gives the seeds', number)
    .option(
      '--tolerance <e>',
      'stop when a step saves less than this share of the cost (default: 1e-5; 1e-3 for a large job)',
      number,
    )
    .option('--coreset-size <n>', 'for --init coreset (default: 20·k)', number)
    .option('--unweighted-coreset', 'give each point of the coreset the weight 1')
    .option('--weight <column>', 'a column of weights')
    .option('--t <t>', 'sample size per cluster for silhouettes (default: 100)', number);
  return centersFlag(seedFlag(command));
}
