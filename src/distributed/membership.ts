// Whether rows that were scored against a saved sketch are among those that it was made of.

import type { BatchHandle } from '../batch/handle.js';
import type { OwnShare } from '../kernel/layout.js';
import { type Link, step } from '../runtime/link.js';
import type { Scope } from '../runtime/scope.js';
import { Summary } from '../silhouette/reduce/summary.js';
import type { Finishing, ScoredBatch } from '../silhouette/score/finish.js';
import { type ScoreOutput, scoreLink } from '../silhouette/score/link.js';
import type { PointOutputs } from '../silhouette/score/points.js';
import type { SketchScorer } from '../silhouette/scorer.js';
import { seenOf } from '../silhouette/sketch/inclusion.js';
import { type ProbeSet, Probes, probeRateOf } from '../silhouette/sketch/probes.js';
import { type Moments, rowsOf, scatterOf, squaredCentroidGap, varianceOf, weightOf } from '../stats/moments.js';
import { RunningMoments } from '../stats/running-moments.js';
import type { LoadedSketch } from './loaded-sketch.js';
import { contentOf } from './shards.js';

/** `some` cannot be proved: the rows only fit into the sketched clusters. */
export type Membership = 'all' | 'a shard' | 'some' | 'none';

/** Merged shards of dense rows share no checksum, so their rows are known by each cluster's size, centroid and scatter. */
function sameMoments(seen: Moments, sketched: Moments, cluster: number): boolean {
  const close = (a: number, b: number): boolean => Math.abs(a - b) <= 1e-9 * Math.max(a, b);
  const weight = weightOf(sketched, cluster);
  return (
    close(weightOf(seen, cluster), weight) &&
    close(scatterOf(seen, cluster), scatterOf(sketched, cluster)) &&
    (weight === 0 || squaredCentroidGap(seen, cluster, sketched, cluster) <= 1e-18 * varianceOf(sketched, cluster))
  );
}

/** Pass 2 over rows that may be sketched or new, with what it finds out about them on the way. */
export interface Trial {
  link: Link<BatchHandle, ScoredBatch>;
  /** Their summary if the guess about them is wrong. */
  other: Summary;
  /** The rows of each cluster, with dropped noise. */
  seen(cluster: number): number;
  /** For rows that are as many as the sketched ones. */
  areAll(summary: Summary): boolean;
  probes(): ProbeSet;
}

export interface Guess {
  outputs: PointOutputs;
  changes: Partial<Finishing>;
  otherShare: OwnShare;
}

export function startTrial(scorer: SketchScorer, { outputs, changes, otherShare }: Guess, scope: Scope): Trial {
  const { labels, sketch } = scorer;
  const probes = new Probes(sketch.moments.d);
  const moments = new RunningMoments(sketch.rawMoments.d);
  const other = new Summary(labels.length);
  moments.grow(labels.length);
  const rate = () => probeRateOf({ ...sketch.plan, rule: undefined }, seenOf(moments, sketch.sparse?.entries ?? 0));
  const evidence = () => {
    const rateOf = rate();
    // Until a cluster has shown some rows, any of them may stay a probe.
    return { rates: Float64Array.from(labels, (_, c) => rateOf(weightOf(moments, c)) || Infinity), otherShare };
  };
  const collect = (output: ScoreOutput): ScoredBatch => {
    if (!output.evidence) return output;
    moments.merge(output.evidence.moments);
    probes.append(output.evidence.probes);
    if (probes.crowded) probes.thinTo(rate(), moments);
    if (output.evidence.otherSummary) other.merge(output.evidence.otherSummary);
    return output;
  };
  return {
    link: scoreLink(scope, scorer.context(outputs, changes), evidence).pipe(step(collect)),
    other,
    seen: (cluster) => rowsOf(moments, cluster),
    areAll: ({ checksums }) =>
      sketch.checksums
        ? checksums.join() === sketch.checksums.join()
        : labels.every((_, cluster) => sameMoments(moments, sketch.rawMoments, cluster)),
    probes: () => probes.thinTo(rate(), moments).drawn(),
  };
}

export function membershipOf(trial: Trial, summary: Summary, { shards, scorer }: LoadedSketch): Membership {
  const filled = shards.filter(({ rows }) => rows > 0);
  const content = contentOf(scorer.labels, summary.checksums);
  const excess = scorer.labels.map((_, cluster) => trial.seen(cluster) - rowsOf(scorer.definition, cluster));
  if (filled.some((shard) => shard.content === content)) return filled.length === 1 ? 'all' : 'a shard';
  if (excess.some((rows) => rows > 0)) return 'none';
  if (excess.some((rows) => rows < 0)) return 'some';
  return filled.length > 1 && trial.areAll(summary) ? 'all' : 'none';
}
