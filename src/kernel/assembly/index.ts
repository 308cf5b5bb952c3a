// What TypeScript can call. scripts/kernel.js generates the typed wrappers from these signatures.

export { measureEach } from './distances/each';
export { addExactSums, markCandidates } from './distances/exact';
export { addInfluence } from './distances/influence';
export { measurePoints } from './distances/measure';
export { fillTiles, loadModel, packCluster, reserveNodes, setSparseNodes } from './distances/model';
export { addProbeSums } from './distances/probe-sums';
export { addScores, finishScores, tallyPairs } from './distances/scores';
export { measureByScreen, measureByTree } from './distances/searched';
export { nearestSingletons } from './distances/singletons';
export { startSparseRows } from './distances/sparse';
export { fillTable, readTables, reserveTable, tableGrid } from './distances/table';
export { applyAffinity } from './geometry/affinity';
export { addAlongEdges } from './geometry/edges';
export { combineRows, projectRows } from './geometry/linear';
export { groupMoments, squaredRadii } from './geometry/moments';
export { addToCentres, lowerDistances, nearestCentres } from './geometry/nearest';
export { allFinite, inverseLengths, joinColumns, toUnitLength, widenRows } from './geometry/rows';
export { addToMoments, groupRows } from './geometry/welford';
export { addRowHashes, fillUniforms, hashBytes, hashId } from './sampling/hash';
export { selectBelow, selectUnderThresholds } from './sampling/select';
export { drawStrata } from './sampling/strata';
export { nearestInScreen, nearestInTree } from './search/nearest';
export { boundMeans, createScreen, isCoarse, setScreenCentres } from './search/screen';
export { buildTree } from './search/tree';
export { configureRows, parseRows, rowState } from './text/delimited';
export { writeChangedRows, writeFixedRows, writeScoreRows, writeTextRows } from './text/print';
