// The entry point of worker threads, and the table of the jobs that they can run.

import { pointsJob } from './batch/spooled.js';
import { baselineJob, noiseJob } from './clustering/choice/baseline.js';
import { descentJob, narrowingJob } from './clustering/choice/search.js';
import { farthestJob, pairingJob } from './clustering/diversity.js';
import { stepJob } from './clustering/kmeans/lloyd.js';
import { reduceJob } from './clustering/kmeans/seeding.js';
import { searchJob, sensitivityJob } from './clustering/kmeans/warm-start.js';
import { affinityJob } from './clustering/pic/affinity.js';
import { graphJob } from './clustering/pic/by-neighbors.js';
import { embeddingJob } from './clustering/pic/embedding.js';
import { geometryJob } from './clustering/pic/geometry.js';
import { neighborsJob } from './clustering/pic/neighbor-graph.js';
import { leadersJob } from './clustering/traversal.js';
import { embeddingRowsJob } from './comparison/embeddings.js';
import { lisiJob } from './comparison/lisi.js';
import { brasJob } from './comparison/mixing.js';
import { nearRowsJob, queriesJob } from './comparison/neighborhoods.js';
import { dendrogramJob } from './density/dendrogram.js';
import { discoJob } from './density/disco.js';
import { holdJob } from './density/held-rows.js';
import { treeJob } from './density/spanning-tree.js';
import { decodeJob } from './input/bytes/bzip2.js';
import { arffJob } from './input/formats/arff.js';
import { delimitedJob } from './input/formats/delimited/parse.js';
import { jsonLinesJob } from './input/formats/json-lines.js';
import { libsvmJob } from './input/formats/libsvm.js';
import { marketJob } from './input/formats/matrix-market.js';
import { npyJob } from './input/formats/numpy/npy.js';
import { parquetJob } from './input/formats/parquet/parallel.js';
import { word2vecJob } from './input/formats/word2vec.js';
import { serve } from './runtime/serve.js';
import { pairSumsJob } from './silhouette/interval/measured.js';
import { modelledJob } from './silhouette/interval/modelled.js';
import { candidatesJob, estimatesJob } from './silhouette/interval/pilot.js';
import { probeBoundJob } from './silhouette/interval/proven.js';
import { disjointJob, thinPatternsJob } from './silhouette/metrics/disjoint.js';
import { mixedSurveyJob } from './silhouette/metrics/gower.js';
import { designJob } from './silhouette/prepare/design.js';
import { nodeSpreadsJob, scatterJob } from './silhouette/prepare/spreads.js';
import { addJob, copyJob, finishJob } from './silhouette/score/blocks.js';
import { scoreJob } from './silhouette/score/link.js';
import { labelsJob, matrixJob } from './silhouette/score/precomputed.js';
import { sampleJob } from './silhouette/score/sample.js';
import { sketchJob } from './silhouette/sketch/job.js';
import { massesJob } from './silhouette/tables/fill.js';
import { positionFilter } from './stages/diverse.js';
import { generateJob } from './stages/generate.js';
import { outlierFilter, radiiJob } from './stages/outliers.js';
import { labelJob } from './stages/rows/label.js';
import { sampleFilter, windowJob } from './stages/sample.js';
import { scaleJob } from './stages/scale.js';
import { columnsJob, deviationsJob } from './stats/columns.js';
import { covarianceJob } from './stats/covariance.js';
import { drawJob } from './stats/draw.js';
import { centroidsJob } from './stats/running-moments.js';
import { sizesJob } from './stats/sizes.js';
import { wordsJob } from './stats/word-counts.js';

serve([
  addJob,
  affinityJob,
  arffJob,
  baselineJob,
  brasJob,
  descentJob,
  narrowingJob,
  neighborsJob,
  noiseJob,
  graphJob,
  marketJob,
  word2vecJob,
  centroidsJob,
  columnsJob,
  copyJob,
  embeddingRowsJob,
  lisiJob,
  nearRowsJob,
  queriesJob,
  dendrogramJob,
  discoJob,
  holdJob,
  treeJob,
  massesJob,
  probeBoundJob,
  covarianceJob,
  disjointJob,
  mixedSurveyJob,
  thinPatternsJob,
  decodeJob,
  delimitedJob,
  designJob,
  deviationsJob,
  drawJob,
  embeddingJob,
  farthestJob,
  finishJob,
  generateJob,
  geometryJob,
  modelledJob,
  pairSumsJob,
  candidatesJob,
  estimatesJob,
  jsonLinesJob,
  labelJob,
  labelsJob,
  leadersJob,
  libsvmJob,
  matrixJob,
  nodeSpreadsJob,
  npyJob,
  outlierFilter,
  pairingJob,
  parquetJob,
  pointsJob,
  positionFilter,
  radiiJob,
  reduceJob,
  sampleFilter,
  sampleJob,
  scaleJob,
  scatterJob,
  scoreJob,
  searchJob,
  sensitivityJob,
  sizesJob,
  sketchJob,
  stepJob,
  windowJob,
  wordsJob,
]);
