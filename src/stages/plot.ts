import { basename } from 'node:path';
import { InputError, UsageError } from '../errors.js';
import type { Input, InputOptions } from '../input/options.js';
import { Dataset } from '../input/passes/dataset.js';
import { seedOf } from '../options.js';
import { type Output, openSink } from '../output/sink.js';
import { type RunOptions, withScope } from '../runtime/scope.js';
import { shorten } from '../text.js';

export interface PlotOptions extends InputOptions, RunOptions {
  /** A path that ends in .svg or .png. A stream or `-` gets SVG. */
  output: Output;
  /** Three axes instead of two. */
  threeD?: boolean;
  title?: string;
  seed?: number;
}

/** A scatter plot of a sample of the rows, coloured by label. More dimensions than axes give principal components. */
export async function plot(input: Input, options: PlotOptions): Promise<void> {
  if (options.output === undefined) throw new UsageError('give --output');
  // Loaded here, so that a program that draws nothing does not pay for it.
  const [{ sampleCloud }, { pictureWriter }] = await Promise.all([
    import('../plot/projection.js'),
    import('../plot/render.js'),
  ]);
  const draw = options.threeD
    ? (await import('../plot/scatter-3d.js')).scatterPlot3d
    : (await import('../plot/scatter.js')).scatterPlot;
  const write = pictureWriter(options.output);
  const seed = seedOf(options);
  await withScope(options, [input, options.labels], async (scope) => {
    const sink = openSink(options.output, scope);
    const dataset = await Dataset.open(input, options, { label: 'optional', singlePass: true, sparse: true }, scope);
    if (options.threeD && dataset.dimensions < 3)
      throw new InputError(`${dataset.name}: --3d needs three coordinates, and there are ${dataset.dimensions}`);
    const cloud = await sampleCloud(dataset, seed);
    if (!dataset.labelled) scope.notice('found no label column, so all rows have one colour; see --label');
    const [first] = [input].flat();
    const title =
      options.title ??
      (typeof first === 'string' && first !== '-' ? basename(first) : dataset.labelled ? 'Rows by cluster' : 'Rows');
    await write(draw(cloud, shorten(title, 70)), sink);
  });
}
