import { labelCellsOf } from '../../output/csv.js';
import type { Sink } from '../../output/sink.js';
import { release } from '../../runtime/shared.js';
import type { Moments } from '../../stats/moments.js';
import type { SilhouetteOptions } from '../options.js';
import type { Definition } from '../score/definition.js';
import { PER_POINT_HEADER, pointScores, type Report, type Reporting } from '../score/scored-batch.js';
import type { SilhouetteResult } from './result.js';
import { Summary } from './summary.js';

/** What the command asks for beyond the library's options. */
export interface ScoreOptions extends SilhouetteOptions {
  perPoint?: Sink;
  /** Keep histograms and the worst rows, for pictures. */
  detailed?: boolean;
}

/** A result, with what the command shows besides. */
export interface Scored {
  result: SilhouetteResult;
  summary: Summary;
  labels: readonly string[];
  classic: boolean;
  /** Milliseconds for pass 2, and for the exact silhouette of the sample. */
  times: { score: number; sample: number };
}

/** The reduce stage. It takes reports in the order of the rows, and waits for whoever reads the per-point output. */
export class Reducer {
  readonly summary: Summary;
  readonly reporting: Reporting;
  private headed = false;

  constructor(
    private readonly labels: readonly string[],
    definition: Definition,
    rawMoments: Moments | undefined,
    private readonly options: ScoreOptions,
  ) {
    this.summary = new Summary(labels.length);
    const labelCells = options.perPoint && labelCellsOf(labels, options.rawText === true);
    this.reporting = {
      definition,
      rawMoments,
      labelCells,
      detailed: options.detailed === true,
      arrays: !!options.onPoints,
    };
  }

  /** The rows of a preview come again, so only their per-point output is taken. */
  readonly take = async ({ summary, csv, arrays }: Report, preview = false): Promise<void> => {
    const { perPoint, onPoints } = this.options;
    if (!preview) this.summary.merge(summary);
    if (perPoint && !this.headed) await perPoint.write(PER_POINT_HEADER);
    this.headed = true;
    if (csv) {
      await perPoint?.write(csv);
      release(csv);
    }
    if (arrays && arrays.rows.length > 0) await onPoints?.(pointScores(arrays, this.labels));
  };
}

export async function timed<T>(work: () => Promise<T>): Promise<[T, number]> {
  const start = performance.now();
  const value = await work();
  return [value, performance.now() - start];
}
