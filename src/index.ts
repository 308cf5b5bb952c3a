// The public API. Whatever is exported here is kept working in every later release.
export { type AffinityOperator, affinityOperator } from './clustering/pic/operator.js';
export { InputError, UsageError } from './errors.js';
export type { Input, InputOptions, Points } from './input/options.js';
export {
  type BatchScores,
  type LabelledBatch,
  readBatches,
  reduceScores,
  type Sketch,
  scoreBatches,
  sketchBatches,
} from './links.js';
export type { Progress, RunOptions } from './runtime/scope.js';
export type { PointScore, SilhouetteOptions, SketchOptions } from './silhouette/options.js';
export type { ClusterResult, SilhouetteResult } from './silhouette/reduce/result.js';
export { silhouette } from './silhouette/silhouette.js';
export { type AssignOptions, type AssignResult, assign } from './stages/assign.js';
export { type ChooseKOptions, type ChooseKResult, chooseK } from './stages/choose-k.js';
export { type DiverseOptions, type DiverseResult, diverse } from './stages/diverse.js';
export { type GenerateOptions, generate } from './stages/generate.js';
export { type KcenterOptions, type KcenterResult, kcenter } from './stages/kcenter.js';
export { type KmeansOptions, type KmeansResult, kmeans } from './stages/kmeans.js';
export { type OutliersOptions, type OutliersResult, outliers } from './stages/outliers.js';
export { type PicOptions, type PicResult, pic } from './stages/pic.js';
export { type PlotOptions, plot } from './stages/plot.js';
export { type SampleOptions, type SampleResult, sample } from './stages/sample.js';
export { type ScaleOptions, type ScaleResult, scale } from './stages/scale.js';
export { type ColumnStats, stats } from './stages/stats.js';
export { type WordsOptions, type WordsResult, words } from './stages/words.js';
