// Which labels are clusters to be scored, and whether they are enough.
import { compareLabels, type LabelTable } from '../batch/labels.js';
import { InputError } from '../errors.js';
import { rowsOf, type Sizes, weightOf } from '../stats/moments.js';
import { counted, listed, quote } from '../text.js';
import type { Settings, SketchOptions } from './options.js';

/** The id of the noise label where it is not treated as a cluster, else -1. */
export const noiseId = ({ noise, noiseLabel }: Settings, labels: readonly string[]): number =>
  noise === 'cluster' ? -1 : labels.indexOf(noiseLabel);

/** Stops the reading at the first label beyond `--k`. */
export function limitLabels(labels: LabelTable, k: number | undefined, settings: Settings): void {
  if (k === undefined) return;
  let clusters = 0;
  labels.onNew = (name) => {
    if (noiseId(settings, [name]) < 0 && ++clusters > k) {
      const noise = labels.names.concat(name).includes(settings.noiseLabel) ? ', or see --noise' : '';
      throw new InputError(
        `the label ${quote(name)} makes more clusters than --k ${k}.\nRaise --k or leave it out${noise}.`,
      );
    }
  };
}

type Clusters = { labels: readonly string[]; settings: Settings; moments: Sizes };

export function checkClusterCount(
  source: string,
  { labels, settings }: Omit<Clusters, 'moments'>,
  { k, onNotice }: SketchOptions,
): void {
  const count = labels.length - (noiseId(settings, labels) < 0 ? 0 : 1);
  if (k !== undefined && count > k) throw new InputError(`${source}: there are ${count} clusters, more than --k ${k}`);
  if (k !== undefined && count < k) onNotice?.(`found ${counted(count, 'cluster')}, fewer than --k ${k}`);
}

export interface Comparing {
  /** Set for one of several clusterings, of which only some need have noise. */
  besideOthers?: boolean;
}

/** For where a flag speaks of noise, and no label is the noise label. */
export function idleNoiseNotice(labels: readonly string[], settings: Settings, options: SketchOptions) {
  const { noise, noiseLabel } = settings;
  if (labels.includes(noiseLabel) || (noise === 'cluster' && options.noiseLabel === undefined)) return undefined;
  const flag = noise === 'cluster' ? '--noise-label' : `--noise ${noise}`;
  const mayBeNoise = (label: string): number => Number(/-1\b|^0$|noise|outlier/i.test(label));
  const sorted = [...new Set(labels)].sort((a, b) => mayBeNoise(b) - mayBeNoise(a) || compareLabels(a, b));
  return `${flag} had no effect, since no row has the label ${quote(noiseLabel)}. The labels are ${listed(sorted.map(quote))}; name that of the noise with --noise-label`;
}

export class TooFewClustersError extends InputError {
  override code = 'too-few-clusters' as const;
}

export function checkClusters(source: string, clusters: Clusters, options: SketchOptions & Comparing): void {
  const { labels, settings, moments: sizes } = clusters;
  const { onNotice } = options;
  const noise = noiseId(settings, labels);
  const named = labels.length - (noise < 0 ? 0 : 1);
  const weighty = labels.filter((_, cluster) => cluster !== noise && weightOf(sizes, cluster) > 0);
  const singletons =
    settings.noise === 'singletons' && noise >= 0 && weightOf(sizes, noise) > 0 ? rowsOf(sizes, noise) : 0;
  if (weighty.length + singletons < 2) {
    const found = weighty.length === 1 ? `only ${quote(weighty[0])}` : 'none';
    const how = weighty.length < named ? ' with any weight' : noise < 0 ? '' : ' besides the noise';
    throw new TooFewClustersError(
      `${source}: a silhouette needs at least two clusters, but there is ${found}${how}.\nIf that is not the label column, name it with --label.`,
    );
  }
  checkClusterCount(source, clusters, options);
  if (options.noise === undefined && settings.noise === 'cluster' && labels.includes(settings.noiseLabel)) {
    onNotice?.(`the label ${quote(settings.noiseLabel)} often marks noise, but is scored as a cluster; see --noise`);
  }
  const idle = options.besideOthers ? undefined : idleNoiseNotice(labels, settings, options);
  if (idle) onNotice?.(idle);
  const rows = labels.reduce((sum, _, cluster) => sum + rowsOf(sizes, cluster), 0);
  // Few rows may well be in pairs.
  if (rows >= 10 && named > (rows >= 50 ? 0.5 : 0.7) * rows)
    onNotice?.(`${counted(named, 'label')} for ${counted(rows, 'row')}: is that the label column? See --label`);
}
