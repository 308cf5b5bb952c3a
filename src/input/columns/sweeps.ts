// A sweep is one method run under several settings: K2 … K9, or res.0.1 … res.2. Its names differ in a number. So do
// those of survey items and pixels, so the values decide.

import { sum } from '../../kernel/matrix.js';
import { areClusterNumbers, repeats, type Traits } from './traits.js';

/** Survey items with a correlation of 0.8 reach about 0.3; k-means with k and k + 1 on shapeless data, about 0.6. */
const LEAST_NESTING = 0.5;
/** Up to so many clusters, the first rows show them all. */
const FEW_CLUSTERS = 6;
/** Among more columns of small whole numbers, as in counts of genes, some would pass for a sweep by chance. */
const MOST_LIKE_RUNS = 200;

interface Run {
  column: Traits;
  /** The number in its name. */
  setting: number;
  clusters: number;
}

function familiesOf(columns: Traits[]): Run[][] {
  const families = new Map<string, Run[]>();
  for (const column of columns) {
    const [, before, number, after] =
      /^(.*?\D)(\d+(?:[._]\d+)?)(\D*)$/s.exec((!column.vector && column.name) || '') ?? [];
    if (number === undefined) continue;
    const key = `${before}\0${after}`;
    const clusters = new Set(column.values.filter((value) => value !== -1)).size;
    const family = families.get(key) ?? [];
    family.push({ column, setting: Number(number.replace('_', '.')), clusters });
    families.set(key, family);
  }
  return [...families.values()].map((runs) => runs.sort((a, b) => a.setting - b.setting));
}

/** The pairs of rows that have the same key. */
function pairsSharing(keys: unknown[]): number {
  const counts = new Map<unknown, number>();
  for (const key of keys) counts.set(key, (counts.get(key) ?? 0) + 1);
  return sum([...counts.values()].map((count) => (count * (count - 1)) / 2));
}

/**
 * The adjusted Wallace coefficient: the share of the pairs that `fine` keeps together which `coarse` does too, scaled
 * so that chance gives 0. NaN where the rows show nothing.
 */
function nesting(fine: Traits, coarse: Traits): number {
  const both = fine.cells.map((cell, row) => `${cell} ${coarse.cells[row]}`);
  const chance = pairsSharing(coarse.cells) / pairsSharing(both.map(() => 0));
  return (pairsSharing(both) / pairsSharing(fine.cells) - chance) / (1 - chance);
}

/** Between each run and the next, on average. */
function meanNesting(runs: Run[]): number {
  const shown = runs
    .slice(1)
    .map((run, i) => [run, runs[i]].sort((a, b) => b.clusters - a.clusters))
    .map(([fine, coarse]) => nesting(fine.column, coarse.column))
    .filter(Number.isFinite);
  return sum(shown) / shown.length;
}

/** `K3` has three clusters. */
function countsMatchNames(runs: Run[]): boolean {
  const few = runs.filter(({ setting }) => setting <= FEW_CLUSTERS);
  return (
    few.some(({ setting }) => setting > 2) &&
    few.every(({ setting, clusters }) => clusters === setting) &&
    runs.every(({ setting, column }) => Math.max(...column.values) <= setting)
  );
}

/** The number of clusters rises with the setting, or falls with it, as under a radius. */
function changesSteadily(runs: Run[]): boolean {
  const steps = runs.slice(1).map((run, i) => Math.sign(run.clusters - runs[i].clusters));
  return Math.abs(sum(steps)) >= steps.length / 2;
}

/** Counts and ratings rise together, whereas the numbers of clusters have no order. */
function isOrdered(runs: Run[]): boolean {
  const ordered = (a: number[], b: number[]): boolean => a.every((value, row) => value <= b[row]);
  return runs.slice(1).every(({ column }, i) => {
    const before = runs[i].column.values;
    return ordered(before, column.values) || ordered(column.values, before);
  });
}

function isSweep(runs: Run[], isVouchedFor: boolean, hasOtherNumbers: boolean): boolean {
  if (countsMatchNames(runs)) return true;
  const mean = meanNesting(runs);
  const nested = mean >= LEAST_NESTING;
  const withMoreThan = (clusters: number): number => runs.filter((run) => run.clusters > clusters).length;
  // The cuts of one tree may be numbered in order, but then they nest exactly.
  const mayBeCounts = mean < 1 && isOrdered(runs);
  if (!isVouchedFor) return hasOtherNumbers && nested && withMoreThan(2) > 1 && changesSteadily(runs) && !mayBeCounts;
  // A file that is sorted by cluster shows just one cluster of most runs, and so has nothing against them.
  if (withMoreThan(1) <= 1) return hasOtherNumbers;
  return nested && withMoreThan(2) > 0 && (hasOtherNumbers || changesSteadily(runs));
}

const couldBeRun = (column: Traits): boolean =>
  column.numeric && !column.vector && repeats(column) && areClusterNumbers(column.values);

/** The columns of all sweeps. One that has a column of `clusterings` in it needs less evidence. */
export function sweepColumns(columns: Traits[], clusterings: Traits[] = []): Set<Traits> {
  const numbers = columns.filter(({ numeric }) => numeric).length;
  const isCounts = columns.filter(couldBeRun).length > MOST_LIKE_RUNS;
  const sweeps = familiesOf(columns).filter((runs) => {
    const isVouchedFor = runs.some(({ column }) => clusterings.includes(column));
    if (runs.length < 2 || (isCounts && !isVouchedFor) || !runs.every(({ column }) => couldBeRun(column))) return false;
    return isSweep(runs, isVouchedFor, numbers > runs.length);
  });
  return new Set(sweeps.flat().map(({ column }) => column));
}
