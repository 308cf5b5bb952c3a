// Gower's distance. It learns each number's range, each column's categories, and where values are missing.

import type { Batch } from '../../batch/batch.js';
import { defineBatchJob } from '../../batch/batch-job.js';
import { type BatchSource, mapBatches } from '../../batch/source.js';
import { InputError, tooLargeError, tooSmallError } from '../../errors.js';
import { describeColumn, flagValue } from '../../input/columns/find.js';
import { MetricFunction } from '../../kernel/generated.js';
import { Norm } from '../../kernel/layout.js';
import { sum } from '../../kernel/matrix.js';
import { MAX_CATEGORIES, MAX_CATEGORIES_IN_ALL } from '../../limits.js';
import { numberBetween } from '../../options.js';
import { share } from '../../runtime/shared.js';
import { grouped } from '../../text.js';
import { type Learned, type Metric, type MetricParameters, mapBy } from './descriptor.js';
import { refuseDisjointRows } from './disjoint.js';

/** Of the rows that have any weight. */
interface Survey {
  rows: number;
  /** For each column, the rows that have a value in it. */
  present: Float64Array;
  /** For each column of numbers: its first value, and its extremes. */
  firsts: Float64Array;
  minima: Float64Array;
  maxima: Float64Array;
  /** These two are of all rows: the fewest values that one has, and each column's categories. */
  fewest: number;
  categories: Set<number>[];
}

const emptySurvey = (d: number, categories: number): Survey => ({
  rows: 0,
  present: new Float64Array(d),
  firsts: new Float64Array(d - categories),
  minima: new Float64Array(d - categories).fill(Infinity),
  maxima: new Float64Array(d - categories).fill(-Infinity),
  fewest: d,
  categories: Array.from({ length: categories }, () => new Set()),
});

/** A set costs more than all else here, so a small table in front of it remembers recent values. */
const RECENT = 256;

function addCategories({ points, dimensions: d }: Batch, column: number, found: Set<number>): void {
  const recent = new Float64Array(RECENT).fill(-1);
  for (let at = column; at < points.length; at += d) {
    const value = points[at];
    if (Number.isNaN(value) || recent[(value * RECENT) | 0] === value) continue;
    recent[(value * RECENT) | 0] = value;
    found.add(value);
  }
}

export const mixedSurveyJob = defineBatchJob('mixed-survey', (categories: number) => (batch: Batch): Survey => {
  const { points, weights, rows, dimensions: d } = batch;
  const survey = emptySurvey(d, categories);
  const { present, firsts, minima, maxima } = survey;
  const numbers = d - categories;
  for (let row = 0; row < rows; row++) {
    const counts = weights?.[row] !== 0;
    let count = 0;
    for (let j = 0; j < d; j++) {
      const value = points[row * d + j];
      if (Number.isNaN(value)) continue;
      count++;
      if (!counts) continue;
      if (present[j]++ === 0 && j < numbers) firsts[j] = value;
      if (j < numbers && value < minima[j]) minima[j] = value;
      if (j < numbers && value > maxima[j]) maxima[j] = value;
    }
    survey.rows += Number(counts);
    if (count < survey.fewest) survey.fewest = count;
  }
  for (const [i, found] of survey.categories.entries()) addCategories(batch, numbers + i, found);
  return survey;
});

function mergeInto(whole: Survey, part: Survey): void {
  for (let j = 0; j < whole.firsts.length; j++) {
    if (whole.present[j] === 0) whole.firsts[j] = part.firsts[j];
    whole.minima[j] = Math.min(whole.minima[j], part.minima[j]);
    whole.maxima[j] = Math.max(whole.maxima[j], part.maxima[j]);
  }
  for (const [j, count] of part.present.entries()) whole.present[j] += count;
  for (const [i, found] of part.categories.entries()) for (const value of found) whole.categories[i].add(value);
  whole.rows += part.rows;
  whole.fewest = Math.min(whole.fewest, part.fewest);
}

function checkCategories({ name, coordinates = [] }: BatchSource, { firsts, categories }: Survey): void {
  const sizes = categories.map(({ size }) => size);
  const most = sizes.reduce((a, b) => Math.max(a, b), 0);
  if (most <= MAX_CATEGORIES && sum(sizes) <= MAX_CATEGORIES_IN_ALL) return;
  const column = coordinates[firsts.length + sizes.indexOf(most)];
  const described = describeColumn(column.name, column.position);
  const cause =
    most > MAX_CATEGORIES
      ? `${described} has more than the limit of ${grouped(MAX_CATEGORIES)} categories`
      : `the columns have more than the limit of ${grouped(MAX_CATEGORIES_IN_ALL)} categories in all, and ${described} has the most`;
  throw new InputError(`${name}: ${cause}.\nLeave it out with --ignore ${flagValue([column])}.`);
}

async function learn(source: BatchSource, { disjointDistance }: MetricParameters): Promise<Learned> {
  const { name, dimensions: d, shape } = source;
  const survey = emptySurvey(d, shape.categories ?? 0);
  for await (const part of mapBatches(source, mixedSurveyJob, survey.categories.length, { stage: 'statistics' })) {
    mergeInto(survey, part);
    checkCategories(source, survey);
  }
  const { rows, present, firsts, minima, maxima, fewest } = survey;
  const ranges = maxima.map((most, j) => Math.max(0, most - minima[j]));
  if (ranges.includes(Infinity)) throw tooLargeError(name);
  if (ranges.some((range) => range > 0 && range < 1e-300)) throw tooSmallError(name);
  const filled = present.filter((count) => count > 0).length;
  // Two rows that each have over half of the columns share one.
  if (disjointDistance === undefined && 2 * fewest <= filled && !present.includes(rows))
    await refuseDisjointRows(source, filled);
  return {
    // A value of the column, unlike its least, is near the others as a rule, so that the difference is exact.
    origin: share(present.map((_, j) => firsts[j] ?? 0)),
    // As in R's daisy, a constant column adds 0 to each pair's sum, and 1 to its count.
    scales: share(present.map((_, j) => 1 / (ranges[j] || 1))),
    categories: survey.categories.map((values) => Float64Array.from(values).sort()),
    hasGaps: fewest < filled,
  };
}

const distance = { method: MetricFunction.gower, norm: Norm.none };

export const GOWER: Metric = {
  distance,
  cost: 4,
  rule: 'filled',
  mixed: true,
  additive: true,
  parameters: {
    disjointDistance: (given) => (given === undefined ? given : numberBetween('disjointDistance', given, 0, 1)),
  },
  learn,
  // Without the option, only a row of no weight can have no column in common with another.
  adapt: ({ disjointDistance = 1 }, learned) => ({
    distance: { ...distance, parameters: [learned?.categories?.length ?? 0, disjointDistance] },
    embed: learned && mapBy(learned),
  }),
};
