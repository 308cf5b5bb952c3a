// What TypeScript can call. scripts/kernel.js generates the typed wrappers from these signatures.
export { addExactSums, markCandidates } from './distances/exact';
export { addInfluence } from './distances/influence';
export { measurePoints } from './distances/measure';
export { loadModel, packCluster, reserveNodes } from './distances/model';
export { addScores, finishScores, tallyPairs } from './distances/scores';
export { nearestSingletons } from './distances/singletons';
export { applyAffinity } from './geometry/affinity';
export { combineRows, projectRows } from './geometry/linear';
export { groupMoments, squaredRadii } from './geometry/moments';
export { addToCentres, lowerDistances, nearestCentres } from './geometry/nearest';
export { addRowHashes, fillUniforms, hashId } from './sampling/hash';
export { selectBelow, selectUnderThresholds } from './sampling/select';
export { drawStrata } from './sampling/strata';
export { configureRows, parseRows, rowState } from './text/delimited';
export { writeChangedRows, writeFixedRows, writeScoreRows, writeTextRows } from './text/print';
