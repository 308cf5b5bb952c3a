// The kernel allocates nothing: every array is a pointer that the caller reserved (see ../kernel.ts).

export { addExactSums, markCandidates } from './distances/exact';
export { measurePoints } from './distances/measure';
export { configureModel, measureCluster, packCluster } from './distances/model';
export { addInfluence, addScores, finishScores, tallyPairs } from './distances/scores';
export { applyAffinity } from './geometry/affinity';
export { combineRows, projectRows } from './geometry/linear';
export { groupMoments, squaredRadii } from './geometry/moments';
export { addToCentres, lowerDistances, nearestCentres } from './geometry/nearest';
export { addRowHashes, fillUniforms } from './sampling/hash';
export { mapLabels, selectBelow, selectUnderThresholds } from './sampling/select';
export { drawStrata } from './sampling/strata';
export { configureRows, parseRows, rowState } from './text/delimited';
export { writeChangedRows, writeFixedRows, writeScoreRows, writeTextRows } from './text/print';
