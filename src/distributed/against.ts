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
import type { Summary } from '../silhouette/reduce/summary.js';
import { noticeRoughness, pointsLink } from '../silhouette/score/points.js';
import { grouped } from '../text.js';
import { type AgainstOptions, adoptRows, loadSketch, ROW_KINDS } from './loaded-sketch.js';
import { membershipOf, startTrial } from './membership.js';
import { openingOf } from './shards.js';

/** The silhouette of some rows against a known clustering. Per-point output flows as the rows arrive. */
export async function scoreAgainst(input: Input, options: AgainstOptions, scope: Scope): Promise<Outcome> {
  const started = performance.now();
  const declared = options.rows && oneOf('rows', options.rows, ROW_KINDS);
  const loaded = await loadSketch(input, options, scope);
  const { name, scorer, shards } = loaded;
  const { labels, definition } = scorer;
  const dataset = await Dataset.open(input, options, { ...loaded.needs, flow: options.perPoint !== undefined }, scope);
  adoptRows(dataset, loaded);
  const opening = openingOf(dataset);
  const opened = shards.filter((shard) => shard.opening === opening);
  const guess = declared ? declared === 'sketched' : opened.length > 0;
  const shareOf = (members: boolean): OwnShare => (members ? definition.ownShare : OwnShare.nothing);

  const changes = { definition: { ...definition, ownShare: shareOf(guess) }, checksummed: true };
  const asked = { outputs: options, changes, otherShare: shareOf(!guess) };
  if (guess) await scorer.planInterval();
  const trial = startTrial(scorer, asked, scope);

  let [members, all] = [guess, false];
  const decide = (summary: Summary): Summary => {
    const membership = membershipOf(trial, summary, loaded);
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
    return members === guess ? summary : trial.other;
  };
  const finish = async (summary: Summary): Promise<SketchFigures> => {
    // Only all of the sketched rows complete the sums that a measured interval needs.
    const isMeasured = all && scorer.measuring !== undefined;
    const accuracy = isMeasured ? scorer.accuracy({ summary }) : scorer.modelledFor(trial.probes(), shareOf(members));
    const figures = await scorer.figures(accuracy);
    noticeRoughness(figures, options, scope);
    return { ...figures, ...(all ? {} : NO_INDICES) };
  };

  return scope.run(
    dataset
      .read({ stage: 'score' })
      .pipe(trial.link)
      .pipe(pointsLink(labels, options))
      .pipe(sumLink(labels.length))
      .pipe(step(decide))
      .pipe(resultLink({ finish }, dataset, started, scope)),
  );
}
