// From the gaps between the probes' estimates and closer values, to the half-widths of 95% intervals.

import { groupByLabel, membersOf } from '../../kernel/cluster-model.js';
import { dot, sum } from '../../kernel/matrix.js';
import type { ProbeSet } from '../sketch/probes.js';

/** More than the normal distribution's 1.96, because the variance is itself estimated, often from heavy tails. */
export const Z = 2.3;
/** Where the closer values are exact, all that is left to cover is the rounding in the estimates' low precision. */
const LEAST_HALF_WIDTH = 2e-6;
/** A small cluster averages less of that rounding away. */
const LEAST_CLUSTER_HALF_WIDTH = 3e-5;
/** A cluster has few probes, so their variance is shrunk towards that of all gaps, which counts as this many more. */
const PRIOR_PROBES = 2;

export interface Accuracy {
  /** Of the mean silhouette; 0 for an exact result. */
  halfWidth: number;
  /** Of each cluster's mean. An exact result has none, nor has a partial summary of format version 1. */
  clusterHalfWidths?: number[];
  /** 95% of the single scores are within this of the exact ones. */
  pointError?: number;
}

export interface Gap {
  label: number;
  /** The probe's weight over its probability. */
  stoodFor: number;
  probability: number;
  /** Its estimate less its closer value. */
  gap: number;
}

/** For the probes that are scored. */
export function gapsOf({ rows, probabilities }: ProbeSet, estimates: Float64Array, closer: Float64Array): Gap[] {
  return Array.from(probabilities, (probability, i) => ({
    label: rows.labels[i],
    stoodFor: rows.weights[i] / probability,
    probability,
    gap: estimates[i] - closer[i],
  })).filter(({ gap }) => !Number.isNaN(gap));
}

/** Hájek's estimate of the mean gap over all rows, its variance, and that variance if every gap had the variance 1. */
export function meanGap(gaps: Gap[]): { shift: number; variance: number; unitVariance: number } {
  const total = sum(gaps.map(({ stoodFor }) => stoodFor));
  const shift = sum(gaps.map(({ stoodFor, gap }) => (stoodFor / total) * gap));
  const factors = Float64Array.from(gaps, ({ stoodFor, probability }) => (1 - probability) * (stoodFor / total) ** 2);
  const squares = Float64Array.from(gaps, ({ gap }) => (gap - shift) ** 2);
  return { shift, variance: dot(factors, squares), unitVariance: sum(factors) };
}

/** The 95th percentile of the rows' errors. A pool's own error is known only for a cluster's mean, and is added. */
function pointErrorOf(gaps: Gap[], pool?: PoolVariances): number {
  const errors = gaps.map(({ label, stoodFor, gap }) => ({
    stoodFor,
    error: Math.abs(gap) + Z * Math.sqrt(pool?.clusters[label] ?? 0),
  }));
  let left = 0.05 * sum(gaps.map(({ stoodFor }) => stoodFor));
  for (const { error, stoodFor } of errors.sort((a, b) => b.error - a.error)) {
    left -= stoodFor;
    if (left < 0) return error;
  }
  return 0;
}

/** What closer values that are not exact add to the variance of the overall mean, and of each cluster's. */
export interface PoolVariances {
  overall: number;
  clusters: Float64Array;
}

/** A half-width is the measured shift, and Z standard errors. */
export function accuracyOf(gaps: Gap[], k: number, pool?: PoolVariances): Required<Accuracy> {
  if (gaps.length === 0) return { halfWidth: 1, clusterHalfWidths: new Array(k).fill(1), pointError: 1 };
  const halfWidthOf = (shift: number, variance: number): number => Math.abs(shift) + Z * Math.sqrt(variance);
  const meanSquare = sum(gaps.map(({ gap }) => gap * gap)) / gaps.length;
  const byCluster = groupByLabel(
    Int32Array.from(gaps, ({ label }) => label),
    k,
  );
  const clusterHalfWidths = Array.from({ length: k }, (_, cluster) => {
    const own = Array.from(membersOf(byCluster, cluster), (i) => gaps[i]);
    const { shift, variance, unitVariance } = meanGap(own);
    const shrunk = (own.length * variance + PRIOR_PROBES * meanSquare * unitVariance) / (own.length - 1 + PRIOR_PROBES);
    return (
      halfWidthOf(shift, (own.length > 0 ? shrunk : meanSquare) + (pool?.clusters[cluster] ?? 0)) +
      LEAST_CLUSTER_HALF_WIDTH
    );
  });
  const { shift, variance } = meanGap(gaps);
  return {
    halfWidth: halfWidthOf(shift, variance + (pool?.overall ?? 0)) + LEAST_HALF_WIDTH,
    clusterHalfWidths,
    pointError: pointErrorOf(gaps, pool),
  };
}
