/** An address in the kernel's memory; 0 stands for an absent array. */
type Pointer = number;

/** The functions of assembly/index.ts. Each is documented where it is defined. */
export interface KernelExports {
  rowState(): Pointer;
  configureRows(
    roles: Pointer,
    width: number,
    dimensions: number,
    delimiter: number,
    decimalMark: number,
    powers: Pointer,
    header: Pointer,
    headerLength: number,
  ): void;
  parseRows(
    at: Pointer,
    end: Pointer,
    points: Pointer,
    labels: Pointer,
    weights: Pointer,
    places: Pointer,
    text: Pointer,
    textEnds: Pointer,
  ): Pointer;
  fillUniforms(key: number, first: number, count: number, out: Pointer): void;
  addRowHashes(points: Pointer, weights: Pointer, labels: Pointer, rows: number, d: number, sums: Pointer): void;
  projectRows(matrix: Pointer, d: number, chosen: Pointer, count: number, direction: Pointer, out: Pointer): void;
  combineRows(matrix: Pointer, d: number, chosen: Pointer, count: number, factors: Pointer, out: Pointer): void;
  squaredRadii(
    points: Pointer,
    labels: Pointer,
    rows: number,
    d: number,
    origins: Pointer,
    offsets: Pointer,
    out: Pointer,
  ): void;
  groupMoments(
    points: Pointer,
    labels: Pointer,
    weights: Pointer,
    rows: number,
    d: number,
    groupOfLabel: Pointer,
    groupOfRow: Pointer,
    labelOfGroup: Pointer,
    totals: Pointer,
    origins: Pointer,
    offsets: Pointer,
    radii: Pointer,
  ): number;
  configureModel(
    distance: number,
    single: number,
    k: number,
    d: number,
    records: Pointer,
    origins: Pointer,
    offsets: Pointer,
    nodeMeans: Pointer,
    workspace: Pointer,
  ): void;
  packCluster(cluster: number, points: Pointer, chosen: Pointer, weights: Pointer, count: number, tiles: Pointer): void;
  measureCluster(point: Pointer, cluster: number, out: Pointer): number;
  measurePoints(
    points: Pointer,
    labels: Pointer,
    rows: number,
    screen: Pointer,
    slack: number,
    own: Pointer,
    near: Pointer,
    neighbors: Pointer,
  ): void;
  finishScores(
    labels: Pointer,
    weights: Pointer,
    rows: number,
    own: Pointer,
    near: Pointer,
    neighbors: Pointer,
    totals: Pointer,
    self: number,
    noise: number,
    noiseScore: number,
    negligible: number,
    out: Pointer,
  ): void;
  addScores(
    labels: Pointer,
    weights: Pointer,
    rows: number,
    scores: Pointer,
    squaredRadii: Pointer,
    sums: Pointer,
  ): void;
  tallyPairs(rows: Pointer, columns: Pointer, weights: Pointer, count: number, width: number, out: Pointer): void;
  addInfluence(
    distances: Pointer,
    single: number,
    squaredRadii: Pointer,
    count: number,
    slope: number,
    bend: number,
    influence: Pointer,
  ): void;
  drawStrata(
    features: Pointer,
    d: number,
    sizes: Pointer,
    weights: Pointer,
    items: Pointer,
    count: number,
    t: number,
    key: number,
    workspace: Pointer,
    out: Pointer,
    outWeights: Pointer,
  ): void;
  mapLabels(labels: Pointer, rows: number, ids: Pointer): void;
  selectBelow(
    key: number,
    first: number,
    rows: number,
    weights: Pointer,
    threshold: number,
    chosen: Pointer,
    uniforms: Pointer,
  ): number;
  selectUnderThresholds(
    key: number,
    first: number,
    rows: number,
    weights: Pointer,
    groups: Pointer,
    radii: Pointer,
    thresholds: Pointer,
    shifts: Pointer,
    chosen: Pointer,
    uniforms: Pointer,
  ): number;
  markCandidates(points: Pointer, labels: Pointer, rows: number, sums: Pointer): void;
  addExactSums(points: Pointer, rows: number, sums: Pointer, chosen: Pointer, group: Pointer): void;
  writeFixedRows(points: Pointer, labels: Pointer, rows: number, d: number, out: Pointer): Pointer;
  writeScoreRows(
    rowNumbers: Pointer,
    labels: Pointer,
    neighbors: Pointer,
    scores: Pointer,
    rows: number,
    names: Pointer,
    ends: Pointer,
    powers: Pointer,
    out: Pointer,
  ): Pointer;
  writeTextRows(
    text: Pointer,
    textEnds: Pointer,
    rows: number,
    marks: Pointer,
    names: Pointer,
    ends: Pointer,
    out: Pointer,
  ): Pointer;
  writeChangedRows(
    text: Pointer,
    textEnds: Pointer,
    rows: number,
    roles: Pointer,
    width: number,
    points: Pointer,
    d: number,
    powers: Pointer,
    out: Pointer,
  ): Pointer;
  nearestCentres(
    points: Pointer,
    rows: number,
    d: number,
    tiles: Pointer,
    k: number,
    labels: Pointer,
    squares: Pointer,
  ): void;
  addToCentres(
    points: Pointer,
    weights: Pointer,
    rows: number,
    d: number,
    centres: Pointer,
    labels: Pointer,
    squares: Pointer,
    shifts: Pointer,
    totals: Pointer,
  ): void;
  lowerDistances(points: Pointer, rows: number, d: number, centre: Pointer, squares: Pointer): number;
  applyAffinity(
    tiles: Pointer,
    boxes: Pointer,
    tileCount: number,
    d: number,
    gamma: number,
    vectors: Pointer,
    width: number,
    from: number,
    to: number,
    out: Pointer,
  ): void;
}
