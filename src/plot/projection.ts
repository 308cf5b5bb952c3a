// A sample of the rows on two or three axes.

import { compareLabels } from '../batch/labels.js';
import { coordinateNames } from '../input/columns/schema.js';
import type { Dataset } from '../input/passes/dataset.js';
import type { Kernel } from '../kernel/kernel.js';
import { median } from '../kernel/matrix.js';
import type { Learned } from '../silhouette/metrics/descriptor.js';
import { drawSample, type Sample, sampleOf } from '../stats/draw.js';
import { principalComponents } from '../stats/principal.js';
import { inMetricSpace } from './metric-space.js';
import { COLOR_COUNT, stylesApart } from './palette.js';

export interface Axis {
  title: string;
  /** One for each point. */
  values: number[];
}

export interface PlottedCluster {
  label: string;
  size: number;
  /** For `colorOf` and `markerOf`. */
  style: number;
  /** Indexes into the axes' values. */
  points: number[];
}

export interface Cloud {
  rows: number;
  sample: Sample;
  /** In the order of their labels. Rows without labels are one cluster, labelled ''. */
  clusters: PlottedCluster[];
  /** Fewer than asked for if the data has fewer dimensions. */
  axes(count: number): Axis[];
}

function principalAxes(rows: Sample, wanted: number, kernel: Kernel): Axis[] {
  const { directions, variances, totalVariance, unit, along } = principalComponents(rows, wanted, 20, kernel);
  return directions.map((direction, i) => {
    // The sign is arbitrary, so it is fixed by the largest loading.
    const sign = Math.sign(direction.reduce((a, b) => (Math.abs(b) > Math.abs(a) ? b : a)));
    const share = Math.round((100 * variances[i]) / (totalVariance || 1));
    return {
      title: `principal component ${i + 1} (${share}% of variance)`,
      values: Array.from(along(direction), (value) => sign * unit * value),
    };
  });
}

/** One pass, for a few thousand rows however many there are. `without` is a label to leave out, and `learned` is the metric's. */
export async function sampleCloud(dataset: Dataset, seed: number, without?: string, learned?: Learned): Promise<Cloud> {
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
  const all = sizes.map((size, id): PlottedCluster => ({ label: names[id] ?? '', size, style: 0, points: [] }));
  for (let row = 0; row < rows.count; row++) all[rows.labels[row]].points.push(row);
  const clusters = all.filter(({ label }) => label !== without).sort((a, b) => compareLabels(a.label, b.label));
  const coordinate = (title: string, j: number): Axis => ({
    title,
    values: Array.from({ length: rows.count }, (_, row) => rows.points[row * d + j]),
  });
  const sample = sampleOf(rows);
  // The colours and the flat picture ask for the same two axes.
  const known: Axis[][] = [];
  const axes = (count: number): Axis[] => {
    known[count] ??=
      d <= count && !learned?.categories
        ? coordinateNames(dataset.schema).map(coordinate)
        : kernel.scoped(() => principalAxes(learned ? inMetricSpace(sample, learned, kernel) : sample, count, kernel));
    return known[count];
  };
  const plane = clusters.length > COLOR_COUNT ? axes(2) : [];
  const styles = stylesApart(
    clusters.map(({ points }) => plane.map(({ values }) => median(points.map((point) => values[point])))),
  );
  for (const [rank, cluster] of clusters.entries()) cluster.style = styles[rank];
  return { rows: clusters.reduce((sum, { size }) => sum + size, 0), sample, clusters, axes };
}
