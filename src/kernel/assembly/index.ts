// The kernel allocates nothing: every array is a pointer that the caller reserved (see ../kernel.ts).
export { configureRows, parseRows, rowState } from './delimited';
export { addExactSums, markCandidates } from './exact';
export { checksum, fillUniforms } from './hash';
export { combineRows, projectRows } from './linear';
export { groupMoments, squaredRadii } from './moments';
export { configureModel, measureCluster, measurePoints, packCluster } from './model';
export { writeFixedRows, writeScoreRows } from './print';
