import { oneOf, wholeNumber } from '../options.js';
import { type Settings, type SketchOptions, settle } from '../silhouette/options.js';

export const DENSITY_METRICS = ['euclidean', 'cosine', 'haversine'] as const;
/** What `compare` can rank by. */
export const RANKINGS = ['silhouette', 'density'] as const;

const MOST_MIN_POINTS = 10_000;

export type DensitySettings = Settings & { minPoints: number };

export function densitySettings(
  options: Pick<SketchOptions, 'metric' | 'noiseLabel'> & { minPoints?: number },
): DensitySettings {
  const metric = oneOf('metric', options.metric ?? 'euclidean', DENSITY_METRICS);
  const minPoints = wholeNumber('minPoints', options.minPoints ?? 5, 1, MOST_MIN_POINTS);
  return { ...settle({ metric, noiseLabel: options.noiseLabel }), minPoints };
}
