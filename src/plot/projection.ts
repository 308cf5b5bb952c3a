// A sample of the rows on two or three axes.

import { compareLabels } from '../batch/labels.js';
import type { DrawnRows } from '../batch/row-store.js';
import { coordinateNames } from '../input/columns/schema.js';
import type { Dataset } from '../input/passes/dataset.js';
import type { Kernel } from '../kernel/kernel.js';
import { Matrix } from '../kernel/matrix.js';
import { randomStream } from '../random.js';
import { drawSample } from '../stats/draw.js';
import { orthonormalize, randomVector, rayleighRitz } from '../stats/eigen.js';

export interface Axis {
  title: string;
  /** One for each point. */
  values: number[];
}

export interface PlottedCluster {
  label: string;
  size: number;
  /** Indexes into the axes' values. */
  points: number[];
}

export interface Cloud {
  rows: number;
  /** In the order of their labels. Rows without labels are one cluster, labelled ''. */
  clusters: PlottedCluster[];
  /** Fewer than asked for if the data has fewer dimensions. */
  axes(count: number): Axis[];
}

/** The leading principal components of the weighted sample, by subspace iteration. */
function principalAxes({ count, d, points, weights }: DrawnRows, wanted: number, kernel: Kernel): Axis[] {
  const matrix = new Matrix(kernel, count, d);
  const { values } = matrix;
  const [perRow, perColumn] = [kernel.doubles(count), kernel.doubles(d)];
  const total = weights.subarray(0, count).reduce((sum, weight) => sum + weight);
  const shares = kernel.hold(weights.subarray(0, count).map((weight) => weight / total));
  // Working in units of the largest difference keeps every square within range.
  let unit = 0;
  for (let i = 0; i < values.length; i++) unit = Math.max(unit, Math.abs(points[i] - points[i % d]));
  for (let i = 0; i < values.length; i++) values[i] = (points[i] - points[i % d]) / (unit || 1);
  const mean = matrix.combine(shares, perColumn);
  let variance = 0;
  for (let i = 0; i < values.length; i++) {
    values[i] -= mean[i % d];
    variance += shares[Math.floor(i / d)] * values[i] * values[i];
  }
  const project = (vector: Float64Array): Float64Array => {
    perColumn.set(vector);
    return matrix.project(perColumn, perRow);
  };
  const covarianceTimes = (vector: Float64Array): Float64Array => {
    project(vector);
    for (let row = 0; row < count; row++) perRow[row] *= shares[row];
    return matrix.combine(perRow, perColumn).slice();
  };
  const random = randomStream(0, 'components');
  let block = Array.from({ length: Math.min(d, wanted + 4) }, () => randomVector(d, random));
  for (let step = 0; step < 20; step++) {
    orthonormalize(block, random);
    block = block.map(covarianceTimes);
  }
  orthonormalize(block, random);
  const { values: spreads, vectors } = rayleighRitz(block, block.map(covarianceTimes));
  return vectors.slice(0, wanted).map((vector, i) => {
    // The sign is arbitrary, so it is fixed by the largest loading.
    const sign = Math.sign(vector.reduce((a, b) => (Math.abs(b) > Math.abs(a) ? b : a)));
    const share = Math.round((100 * Math.max(0, spreads[i])) / (variance || 1));
    return {
      title: `principal component ${i + 1} (${share}% of variance)`,
      values: Array.from(project(vector), (value) => sign * unit * value),
    };
  });
}

/** One pass, for a few thousand rows however many there are. `without` is a label to leave out. */
export async function sampleCloud(dataset: Dataset, seed: number, without?: string): Promise<Cloud> {
  const folds = dataset.shape.sparse && 512;
  const d = folds ?? dataset.dimensions;
  const { rows, sizes } = await drawSample(dataset, {
    overall: Math.min(4000, Math.ceil(2 ** 21 / d)),
    perCluster: 40,
    folds,
    seed,
  });
  const { names } = dataset.labels;
  const { kernel } = dataset.scope;
  rows.thin((row) => without === undefined || names[rows.labels[row]] !== without);
  const all = sizes.map((size, id): PlottedCluster => ({ label: names[id] ?? '', size, points: [] }));
  for (let row = 0; row < rows.count; row++) all[rows.labels[row]].points.push(row);
  const clusters = all.filter(({ label }) => label !== without).sort((a, b) => compareLabels(a.label, b.label));
  const coordinate = (title: string, j: number): Axis => ({
    title,
    values: Array.from({ length: rows.count }, (_, row) => rows.points[row * d + j]),
  });
  return {
    rows: clusters.reduce((sum, { size }) => sum + size, 0),
    clusters,
    axes: (count) =>
      d <= count
        ? coordinateNames(dataset.schema).map(coordinate)
        : kernel.scoped(() => principalAxes(rows, count, kernel)),
  };
}
