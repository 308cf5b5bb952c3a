// Whether tables serve, and with how many bins.

import type { BatchSource } from '../../batch/source.js';
import type { ClusterModel } from '../../kernel/cluster-model.js';
import { Bin } from '../../kernel/layout.js';
import { sum } from '../../kernel/matrix.js';
import { probeBoundJob } from '../interval/proven.js';
import { momentModel } from '../prepare/models.js';
import { definitionOf } from '../score/definition.js';
import type { ClusterSketch } from '../sketch/sketch.js';
import { binsOf } from './edges.js';
import { filledTables } from './fill.js';

/** Each worker holds a copy, so the tables get this share of `--sample-memory`. */
const MEMORY_SHARE = 1 / 16;
/** Few clusters and columns get more bins than the usual number, while the tables stay in the processor's cache. */
const CACHED_BYTES = 2 ** 21;
const [LEAST_BINS, USUAL_BINS, AMPLE_BINS, MOST_BINS] = [64, 256, 1024, 16_384];
/** The half-width that more bins are tried for; and the one past which a sample's interval is narrower, as a rule. */
const GOAL = 1e-4;
const WIDEST = 0.005;
/** Some of a tolerance is left for the rows that are no probes. */
const TOLERANCE_SHARE = 0.7;

/** Undefined if the tables would not fit, or their bounds would be too wide. */
export async function tableModel(
  source: BatchSource,
  sketch: ClusterSketch,
  tolerance?: number,
): Promise<ClusterModel | undefined> {
  const { settings, moments, plan, rows } = sketch;
  const categories = settings.learned?.categories ?? [];
  const numbers = moments.d - categories.length;
  const fixedBins = sum(categories.map(({ length }) => length)) + 2 * moments.d;
  const binsWithin = (bytes: number): number =>
    Math.floor((bytes / (8 * Bin.fields * moments.k) - fixedBins) / numbers);
  const most = Math.min(MOST_BINS, binsWithin(MEMORY_SHARE * plan.limitBytes));
  if (!(most >= LEAST_BINS)) return undefined;
  const allowed = tolerance === undefined ? WIDEST : Math.min(WIDEST, TOLERANCE_SHARE * tolerance);
  const goal = Math.min(GOAL, allowed);
  const probed = { probes: sketch.probes.drawn(), definition: definitionOf(sketch) };
  for (let count = Math.min(most, AMPLE_BINS, Math.max(USUAL_BINS, binsWithin(CACHED_BYTES))); ; ) {
    const tables = await filledTables(source, sketch, binsOf(sketch, count));
    const model = { ...momentModel(sketch, moments), tables };
    if (!tables.proven) return model;
    const halfWidth = await source.scope.bind(probeBoundJob, { model, ...probed })(undefined);
    // A bound falls with the square of the bins.
    const next = Math.min(most, rows.count, Math.ceil(count * Math.max(2, 1.5 * Math.sqrt(halfWidth / goal))));
    const isWorthAPass = next >= (halfWidth > allowed ? 1.2 : 2) * count;
    if (halfWidth <= goal || !isWorthAPass) return halfWidth <= allowed ? model : undefined;
    count = next;
  }
}
