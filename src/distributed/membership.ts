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
import { Probes } from '../silhouette/sketch/probes.js';
import type { SparseOutput } from '../silhouette/sparse/jobs.js';
import { SparseProbes } from '../silhouette/sparse/rows.js';
import type { SparseScorer } from '../silhouette/sparse/scorer.js';
import { type Moments, rowsOf, scatterOf, squaredCentroidGap, varianceOf, weightOf } from '../stats/moments.js';
import { RunningMoments } from '../stats/running-moments.js';
import { addSizes, countLabels } from '../stats/sizes.js';
import type { LoadedSketch } from './loaded-sketch.js';
import { contentOf } from './shards.js';

/** `some` cannot be proved: the rows only fit into the sketched clusters. */
export type Membership = 'all' | 'a shard' | 'some' | 'none';

/** Merged shards share no checksum, so their rows are known by each cluster's size, centroid and scatter. */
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
  halfWidth(ownShare: OwnShare): Promise<number>;
}

export interface Guess {
  outputs: PointOutputs;
  changes: Partial<Finishing>;
  otherShare: OwnShare;
}

export function denseTrial(scorer: SketchScorer, { outputs, changes, otherShare }: Guess, scope: Scope): Trial {
  const { labels, sketch } = scorer;
  const [probes, moments, other] = [
    new Probes(sketch.moments.d),
    new RunningMoments(sketch.rawMoments.d),
    new Summary(labels.length),
  ];
  moments.grow(labels.length);
  const collect = (output: ScoreOutput): ScoredBatch => {
    if (!output.evidence) return output;
    probes.merge(output.evidence.probes);
    moments.merge(output.evidence.moments);
    if (output.evidence.otherSummary) other.merge(output.evidence.otherSummary);
    return output;
  };
  return {
    link: scoreLink(scope, scorer.context(outputs, changes), () => ({ weightBefore: probes.weight, otherShare })).pipe(
      step(collect),
    ),
    other,
    seen: (cluster) => rowsOf(moments, cluster),
    areAll: () => labels.every((_, cluster) => sameMoments(moments, sketch.rawMoments, cluster)),
    halfWidth: (ownShare) => scorer.halfWidthFor(probes.thin(), ownShare),
  };
}

export function sparseTrial(scorer: SparseScorer, { outputs, changes, otherShare }: Guess): Trial {
  const [probes, sizes, other] = [new SparseProbes(), [] as number[], new Summary(scorer.labels.length)];
  const collect = ({ evidence, ...output }: SparseOutput): ScoredBatch => {
    if (!evidence) return output;
    probes.add(evidence.rows, evidence.uniforms);
    addSizes(sizes, countLabels(evidence.rows.labels));
    if (evidence.otherSummary) other.merge(evidence.otherSummary);
    return output;
  };
  return {
    link: scorer.scoreLink(outputs, changes, { weightBefore: 0, otherShare }).pipe(step(collect)),
    other,
    seen: (cluster) => sizes[cluster] ?? 0,
    areAll: ({ checksums }) => checksums.join() === scorer.sketch.checksums.join(),
    halfWidth: (ownShare) => scorer.halfWidthFor(probes, ownShare),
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
