// The kernel allocates nothing: every array is a pointer that the caller reserved (see ../kernel.ts).

export { applyAffinity } from './affinity';
export { configureRows, parseRows, rowState } from './delimited';
export { addExactSums, markCandidates } from './exact';
export { addRowHashes, fillUniforms } from './hash';
export { combineRows, projectRows } from './linear';
export { measurePoints } from './measure';
export { configureModel, measureCluster, packCluster } from './model';
export { groupMoments, squaredRadii } from './moments';
export { addToCentres, lowerDistances, nearestCentres } from './nearest';
export { writeChangedRows, writeFixedRows, writeScoreRows, writeTextRows } from './print';
export { addInfluence, addScores, finishScores, tallyPairs } from './scores';
export { mapLabels, selectBelow, selectUnderBars } from './select';
export { drawStrata } from './strata';
