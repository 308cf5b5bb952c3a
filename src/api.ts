// The public functions, each with its table of options. A name that a table and its type do not share is a type error.

import { density as densityJob } from './density/density.js';
import { readBatches as readBatchesJob } from './links/batches.js';
import { sketchBatches as sketchBatchesJob } from './links/passes.js';
import type { Rewording, RunOptions } from './runtime/scope.js';
import { silhouette as silhouetteJob } from './silhouette/silhouette.js';
import { suggestion } from './spelling.js';
import { assign as assignJob } from './stages/assign.js';
import { chooseK as chooseKJob } from './stages/choose-k.js';
import { compare as compareJob } from './stages/compare.js';
import { diverse as diverseJob } from './stages/diverse.js';
import { generate as generateJob } from './stages/generate.js';
import { integration as integrationJob } from './stages/integration.js';
import { kcenter as kcenterJob } from './stages/kcenter.js';
import { kmeans as kmeansJob } from './stages/kmeans.js';
import { outliers as outliersJob } from './stages/outliers.js';
import { pic as picJob } from './stages/pic.js';
import { plot as plotJob } from './stages/plot.js';
import { sample as sampleJob } from './stages/sample.js';
import { scale as scaleJob } from './stages/scale.js';
import { stats as statsJob } from './stages/stats.js';
import { words as wordsJob } from './stages/words.js';
import { quote } from './text.js';
import type { NamesIn, Options } from './usage/option.js';
import { COMPARE, DENSITY, INTEGRATION, SCORE, SKETCHING } from './usage/scoring.js';
import * as stages from './usage/stages.js';
import { callerOf, reworded, rewordedError } from './usage/wording.js';

type Callable = (...parameters: never[]) => unknown;

/** The options are the last parameter. */
type OptionsOf<F extends Callable> = Required<Parameters<F>> extends [...unknown[], infer Last] ? Last : never;

/** What the type of a function's options and its table do not share. */
type Unshared<F extends Callable, Table extends Options> =
  Exclude<keyof OptionsOf<F>, NamesIn<Table, 'library'>> | Exclude<NamesIn<Table, 'library'>, keyof OptionsOf<F>>;

/** The same function, with a notice for each option that it does not know, and with messages in the library's spelling. */
function declared<F extends Callable, Table extends Options>(
  run: F,
  table: Table & ([Unshared<F, Table>] extends [never] ? unknown : { unshared: Unshared<F, Table> }),
  optionsAt = 1,
): F {
  const caller = callerOf(table, 'library');
  const names = Object.keys(caller.names);
  const reword = <Thrown>(error: Thrown): Thrown => rewordedError(error, caller);
  const checked = (...parameters: unknown[]): unknown => {
    const options: RunOptions = Object(parameters[optionsAt]);
    const { onNotice } = options;
    for (const key of onNotice ? Object.keys(options).filter((key) => !names.includes(key)) : [])
      onNotice?.(`the option ${quote(key)} is unknown, and was ignored.${suggestion(key, names)}`);
    const own: RunOptions & Rewording = {
      ...options,
      onNotice: onNotice && ((message) => onNotice(reworded(message, caller))),
      reword,
    };
    try {
      const result = run(...([...Array.from({ length: optionsAt }, (_, i) => parameters[i]), own] as never[]));
      return result instanceof Promise ? result.catch((error) => Promise.reject(reword(error))) : result;
    } catch (error) {
      throw reword(error);
    }
  };
  return checked as Callable as F;
}

export const readBatches = declared(readBatchesJob, SKETCHING);
export const sketchBatches = declared(sketchBatchesJob, SKETCHING, 0);
export const silhouette = declared(silhouetteJob, SCORE);
export const density = declared(densityJob, DENSITY);
export const compare = declared(compareJob, COMPARE);
export const integration = declared(integrationJob, INTEGRATION);
export const assign = declared(assignJob, stages.ASSIGN);
export const chooseK = declared(chooseKJob, stages.CHOOSE_K);
export const diverse = declared(diverseJob, stages.DIVERSE);
export const generate = declared(generateJob, stages.GENERATE, 0);
export const kcenter = declared(kcenterJob, stages.KCENTER);
export const kmeans = declared(kmeansJob, stages.KMEANS);
export const outliers = declared(outliersJob, stages.OUTLIERS);
export const pic = declared(picJob, stages.PIC);
export const plot = declared(plotJob, stages.PLOT);
export const sample = declared(sampleJob, stages.SAMPLE);
export const scale = declared(scaleJob, stages.SCALE);
export const stats = declared(statsJob, stages.STATS);
export const words = declared(wordsJob, stages.WORDS);
