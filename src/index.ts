// The public API. Whatever is exported here is kept working in every later release.

export * from './api.js';
export { type AffinityOperator, affinityOperator } from './clustering/pic/operator.js';
export type { DensityOptions, DensityResult } from './density/density.js';
export { InputError, UsageError } from './errors.js';
export type { Input, InputOptions, Points } from './input/options.js';
export type { LabelledBatch } from './links/batches.js';
export { type BatchScores, reduceScores, type Sketch, scoreBatches } from './links/passes.js';
export type { Progress, RunOptions } from './runtime/scope.js';
export type { PointScore, SilhouetteOptions, SketchOptions } from './silhouette/options.js';
export type { ClusterResult, SilhouetteResult } from './silhouette/reduce/result.js';
export type { AssignOptions, AssignResult } from './stages/assign.js';
export type { ChooseKOptions, ChooseKResult } from './stages/choose-k.js';
export type { CompareOptions, CompareResult } from './stages/compare.js';
export type { DiverseOptions, DiverseResult } from './stages/diverse.js';
export type { GenerateOptions } from './stages/generate.js';
export type { IntegrationOptions, IntegrationResult } from './stages/integration.js';
export type { KcenterOptions, KcenterResult } from './stages/kcenter.js';
export type { KmeansOptions, KmeansResult } from './stages/kmeans.js';
export type { OutliersOptions, OutliersResult } from './stages/outliers.js';
export type { PicOptions, PicResult } from './stages/pic.js';
export type { PlotOptions } from './stages/plot.js';
export type { SampleOptions, SampleResult } from './stages/sample.js';
export type { ScaleOptions, ScaleResult } from './stages/scale.js';
export type { ColumnStats } from './stages/stats.js';
export type { WordsOptions, WordsResult } from './stages/words.js';
