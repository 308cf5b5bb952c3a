// A sweep is one method run under several settings: K2 … K9, or res.0.1 … res.2. Its names differ in a number. So do
// those of survey items and pixels, so the values decide.

import { sum } from '../../kernel/matrix.js';
import { isMissing } from '../parse/numbers.js';
import { areClusterNumbers, mostlyDistinct, type Traits } from './traits.js';

/** Survey items with a correlation of 0.8 reach about 0.3; k-means with k and k + 1 on shapeless data, about 0.6. */
const LEAST_NESTING = 0.5;
/** Up to so many clusters, the first rows show them all, and up to so many, most of them. */
const FEW_CLUSTERS = 6;
const MANY_CLUSTERS = 40;
/** Among more columns of small whole numbers, as in counts of genes, some would pass for a sweep by chance. */
const MOST_LIKE_RUNS = 200;
/** A larger family without clear signs is taken for features, in silence. */
const MOST_DOUBTFUL = 20;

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
  const rows = [...fine.cells.keys()].filter((row) => !isMissing(fine.cells[row]) && !isMissing(coarse.cells[row]));
  const pairsBy = (...columns: Traits[]): number =>
    pairsSharing(rows.map((row) => columns.map(({ cells }) => cells[row]).join(' ')));
  const chance = pairsBy(coarse) / pairsBy();
  return (pairsBy(fine, coarse) / pairsBy(fine) - chance) / (1 - chance);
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

/** `K3` has three clusters, and `K30` shows most of thirty. */
function countsMatchNames(runs: Run[]): boolean {
  const shown = runs.filter(({ setting }) => setting <= MANY_CLUSTERS);
  return (
    new Set(shown.map(({ clusters }) => clusters)).size > 1 &&
    shown.some(({ setting }) => setting > 2) &&
    shown.every(({ setting, clusters }) =>
      setting <= FEW_CLUSTERS ? clusters === setting : clusters > (2 * setting) / 3,
    ) &&
    runs.every(({ setting, column }) => Math.max(...column.values) <= setting)
  );
}

/** The number of clusters rises with the setting, or falls with it, as under a radius. */
function changesSteadily(runs: Run[]): boolean {
  const steps = runs.slice(1).map((run, i) => Math.sign(run.clusters - runs[i].clusters));
  const counts = runs.map(({ clusters }) => clusters);
  // A survey item may lack one of its answers in the first rows.
  return Math.abs(sum(steps)) >= steps.length / 2 && Math.max(...counts) >= 1.5 * Math.min(...counts);
}

/** Counts and ratings rise together, whereas the numbers of clusters have no order. */
function isOrdered(runs: Run[]): boolean {
  const ordered = (a: number[], b: number[]): boolean => a.every((value, row) => value <= b[row]);
  return runs.slice(1).every(({ column }, i) => {
    const before = runs[i].column.values;
    return ordered(before, column.values) || ordered(column.values, before);
  });
}

type Verdict = 'sweep' | 'doubtful' | undefined;

function verdictOn(runs: Run[], isVouchedFor: boolean, hasOtherNumbers: boolean): Verdict {
  if (countsMatchNames(runs)) return 'sweep';
  const mean = meanNesting(runs);
  const nested = mean >= LEAST_NESTING;
  const withMoreThan = (clusters: number): number => runs.filter((run) => run.clusters > clusters).length;
  const steady = changesSteadily(runs);
  const doubtful = runs.length <= MOST_DOUBTFUL ? 'doubtful' : undefined;
  if (!hasOtherNumbers) return isVouchedFor && nested && steady && withMoreThan(2) > 0 ? 'sweep' : undefined;
  // A file that is sorted by cluster shows just one cluster of most runs, and so has nothing against them.
  if (isVouchedFor) return withMoreThan(1) <= 1 || (withMoreThan(2) > 0 && (nested || steady)) ? 'sweep' : doubtful;
  // The cuts of one tree may be numbered in order, but then they nest exactly.
  if (!nested || withMoreThan(2) < 2 || (mean < 1 && isOrdered(runs))) return undefined;
  return steady ? 'sweep' : doubtful;
}

const couldBeRun = ({ vector, values }: Traits): boolean =>
  !vector && values.length > 0 && areClusterNumbers(values) && !mostlyDistinct(values);

export interface Sweeps {
  runs: Set<Traits>;
  /** These may be runs too, such as those of one k under several seeds. */
  doubtful: Set<Traits>;
}

/** A family that has a column of `clusterings` in it needs less evidence. */
export function findSweeps(columns: Traits[], clusterings: Traits[] = []): Sweeps {
  const numbers = columns.filter(({ numeric }) => numeric).length;
  const isCounts = columns.filter(couldBeRun).length > MOST_LIKE_RUNS;
  const found: Sweeps = { runs: new Set(), doubtful: new Set() };
  for (const runs of familiesOf(columns)) {
    const isVouchedFor = runs.some(({ column }) => clusterings.includes(column));
    if (runs.length < 2 || (isCounts && !isVouchedFor) || !runs.every(({ column }) => couldBeRun(column))) continue;
    const verdict = verdictOn(runs, isVouchedFor, numbers > runs.length);
    for (const { column } of verdict ? runs : []) (verdict === 'sweep' ? found.runs : found.doubtful).add(column);
  }
  return found;
}
