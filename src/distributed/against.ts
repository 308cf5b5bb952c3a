// Pass 2 against a saved sketch: one pass, no spool. A sketched row is measured against the other members of its
// cluster, and a new row against all. The first row suggests which they are; only the last one settles it.

import { InputError } from '../errors.js';
import type { Input } from '../input/options.js';
import { Dataset } from '../input/passes/dataset.js';
import { OwnShare } from '../kernel/layout.js';
import { sum } from '../kernel/matrix.js';
import { oneOf } from '../options.js';
import { step } from '../runtime/link.js';
import type { Scope } from '../runtime/scope.js';
import { NO_INDICES } from '../silhouette/reduce/indices.js';
import { resultLink, sumLink } from '../silhouette/reduce/link.js';
import type { Outcome, SketchFigures } from '../silhouette/reduce/result.js';
import { Summary } from '../silhouette/reduce/summary.js';
import { type ScoreOutput, scoreLink } from '../silhouette/score/link.js';
import { pointsLink } from '../silhouette/score/points.js';
import { Probes } from '../silhouette/sketch/probes.js';
import { RunningMoments } from '../stats/running-moments.js';
import { grouped } from '../text.js';
import { type AgainstOptions, adoptRows, loadSketch, ROW_KINDS } from './loaded-sketch.js';
import { membershipOf } from './membership.js';
import { contentOf, openingOf } from './shards.js';

/** The silhouette of some rows against a known clustering. Per-point output flows as the rows arrive. */
export async function scoreAgainst(input: Input, options: AgainstOptions, scope: Scope): Promise<Outcome> {
  const started = performance.now();
  const declared = options.rows && oneOf('rows', options.rows, ROW_KINDS);
  const loaded = await loadSketch(input, options, scope);
  const { name, scorer, shards } = loaded;
  const { labels, sketch, definition } = scorer;
  const dataset = await Dataset.open(input, options, { ...loaded.needs, flow: options.perPoint !== undefined }, scope);
  adoptRows(dataset, loaded);
  const opening = openingOf(dataset);
  const opened = shards.filter((shard) => shard.opening === opening);
  const guess = declared ? declared === 'sketched' : opened.length > 0;
  const shareOf = (members: boolean): OwnShare => (members ? definition.ownShare : OwnShare.nothing);

  const [probes, moments, other] = [
    new Probes(sketch.moments.d),
    new RunningMoments(dataset.dimensions),
    new Summary(labels.length),
  ];
  moments.grow(labels.length);
  const collect = (output: ScoreOutput): ScoreOutput => {
    if (!output.evidence) return output;
    probes.merge(output.evidence.probes);
    moments.merge(output.evidence.moments);
    if (output.evidence.otherSummary) other.merge(output.evidence.otherSummary);
    return output;
  };

  let [members, all] = [guess, false];
  const decide = (summary: Summary): Summary => {
    const membership = membershipOf(moments, contentOf(labels, summary.checksums), loaded);
    // Rows that start as a shard does and are as many, but are not that shard, are most likely a changed copy of it.
    const likely = membership === 'some' ? opened.some(({ rows }) => rows !== dataset.rows) : membership !== 'none';
    members = declared ? guess : likely;
    all = members && membership === 'all';
    if (members && membership === 'none') {
      throw new InputError(
        `${dataset.name}: these are not rows of ${name}; their values or labels differ.\nScore them against its clusters with --rows new, or leave --sketch out.`,
      );
    }
    if (members !== guess && options.perPoint) {
      throw new InputError(
        `${dataset.name}: the rows proved ${members ? '' : 'not '}to be those of ${name}, so the scores written for them are wrong.\nRun again with --rows ${members ? 'sketched' : 'new'}.`,
      );
    }
    if (!declared && !members) scope.notice(`the rows were scored as new to ${name}; see --rows`);
    if (!declared && members && !all) {
      scope.notice(
        `these ${grouped(dataset.rows)} rows were taken to be among the ${grouped(sum(shards.map(({ rows }) => rows)))} of ${name}; see --rows`,
      );
    }
    return members === guess ? summary : other;
  };
  const finish = async (): Promise<SketchFigures> => ({
    ...(await scorer.figures(scorer.halfWidthFor(probes.thin(), shareOf(members)))),
    ...(all ? {} : NO_INDICES),
  });

  const context = scorer.context(options, {
    definition: { ...definition, ownShare: shareOf(guess) },
    checksummed: true,
  });
  return scope.run(
    dataset
      .read({ stage: 'score' })
      .pipe(scoreLink(scope, context, () => ({ weightBefore: probes.weight, otherShare: shareOf(!guess) })))
      .pipe(step(collect))
      .pipe(pointsLink(labels, options))
      .pipe(sumLink(labels.length))
      .pipe(step(decide))
      .pipe(resultLink({ finish }, dataset, started, scope)),
  );
}
