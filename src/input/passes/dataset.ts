import { none } from 'stream-chain/defs.js';
import { gen } from 'stream-chain/gen.js';
import { byteLength, type Layout, type Shape } from '../../batch/batch.js';
import type { BatchJob } from '../../batch/batch-job.js';
import type { BatchPlace, BatchSource, PassOptions } from '../../batch/source.js';
import { InputError, UsageError } from '../../errors.js';
import { Role } from '../../kernel/layout.js';
import { inOrder } from '../../runtime/parallel.js';
import { type RunOptions, type Scope, withScope } from '../../runtime/scope.js';
import { type Extent, Spool } from '../../runtime/spool.js';
import { changedError } from '../bytes/sources.js';
import { type Needs, readsLabels, type Schema } from '../columns/schema.js';
import { checkInputOptions, type Input, type InputOptions } from '../options.js';
import { LabelTable } from '../parse/labels.js';
import { type BatchPlan, batcher, type Span } from './batcher.js';
import { openLabelFile, withLabels } from './label-file.js';
import { type PlacedPiece, Reader } from './reader.js';

interface Step extends BatchPlace {
  spans?: Span[];
  extent?: Extent;
}

/**
 * Rows that can be passed over many times. The first pass parses the input; later ones read the spool that it
 * wrote, or parse again and check that nothing has changed.
 */
export class Dataset implements BatchSource {
  readonly labels: LabelTable;
  /** Known after the first pass. */
  rows = 0;
  /** For each label a digest of its rows, whatever their order, after a first pass that was checksummed. */
  checksums: bigint[] = [];
  private readonly spooled: { layout: Layout; extent: Extent }[] = [];
  private passes = 0;

  private constructor(
    readonly scope: Scope,
    private readonly reader: Reader,
    private readonly labelReader: Reader | undefined,
    readonly spool: Spool | undefined,
    private readonly singlePass: boolean,
  ) {
    this.labels = new LabelTable((message) => scope.notice(message));
  }

  static async open(input: Input, given: InputOptions, needs: Needs, scope: Scope): Promise<Dataset> {
    const options = checkInputOptions(given);
    if (options.labels === '-' && [input].flat().includes('-')) {
      throw new UsageError('the points and --labels cannot both come from standard input');
    }
    const reader = await Reader.open(input, options, needs, scope);
    const labelled = options.labels !== undefined && readsLabels(needs);
    if (options.labels !== undefined && !labelled)
      scope.notice('--labels is not read, since this command uses no labels');
    const labelReader = labelled ? await openLabelFile(options.labels as string, options, scope) : undefined;
    const once = [reader, labelReader].find((each) => each && !each.rereadable);
    if (options.spool === false && once && !needs.singlePass) {
      throw new UsageError(`--no-spool needs regular files, and ${once.name} can be read only once`);
    }
    const spooled = !needs.singlePass && (options.spool ?? (!reader.inMemory || once !== undefined));
    return new Dataset(scope, reader, labelReader, spooled ? new Spool(scope) : undefined, needs.singlePass === true);
  }

  get name(): string {
    return this.reader.name;
  }

  get schema(): Schema {
    return this.reader.schema;
  }

  get shape(): Shape {
    const { dimensions, weighted, numbered, withText } = this.reader.plan;
    return { dimensions, weighted, numbered, withText };
  }

  get dimensions(): number {
    return this.schema.dimensions;
  }

  /** Whether the labels come from a file of their own, and so are not in the rows' text. */
  get labelsApart(): boolean {
    return this.labelReader !== undefined;
  }

  /** How the first file is read. */
  get dialect(): Reader['dialect'] {
    return this.reader.dialect;
  }

  get labelled(): boolean {
    return this.labelReader !== undefined || this.schema.roles.includes(Role.label);
  }

  get skippedRows(): number {
    return this.reader.skipped;
  }

  async *map<Context, Output, Extra = undefined>(
    job: BatchJob<Context, Output, Extra>,
    context: Context,
    { stage, text = false, extra, centres, checksummed: wanted = false }: PassOptions<Extra>,
  ): AsyncGenerator<Output> {
    const first = this.passes++ === 0;
    const rereads = !this.spool && !this.singlePass;
    const run = this.scope.bind(job, context);
    const start = async (step: Step) => {
      const { start, spans, extent } = step;
      const layout = spans || text ? step.layout : { ...step.layout, withText: false };
      const task = {
        start,
        layout,
        spans,
        extent,
        centres,
        checksummed: wanted || rereads,
        extra: extra?.(step) as Extra,
      };
      return { step, result: await run(task) };
    };
    let rows = 0;
    const checksums: bigint[] = [];
    const steps = first || !this.spool ? this.parsedSteps(first) : this.spooledSteps();
    for await (const { step, result } of inOrder(steps, start, this.scope.window)) {
      if (!step.preview) {
        rows += step.layout.rows;
        for (const [label, sum] of result.checksums?.entries() ?? [])
          checksums[label] = BigInt.asUintN(64, (checksums[label] ?? 0n) + sum);
        for (const { to, layout, bytes } of step.spans ?? [])
          if (to === layout.rows) this.reader.buffers.give(bytes.buffer);
        if (stage)
          this.scope.options.onProgress?.({ stage, rows, fraction: first ? this.reader.fraction : rows / this.rows });
      }
      yield result.output;
    }
    if (first) {
      if (rows === 0) throw new InputError(`${this.name}: there are no data rows that can be read`);
      this.rows = rows;
      this.checksums = checksums;
      this.labels.onNew = () => {
        throw changedError(this.name);
      };
    } else if (rows !== this.rows || (rereads && checksums.join() !== this.checksums.join()))
      throw changedError(this.name);
  }

  private async *parsedSteps(first: boolean): AsyncGenerator<Step> {
    const { reader, labelReader } = this;
    const read = (): AsyncGenerator<PlacedPiece> => (labelReader ? withLabels(reader, labelReader) : reader.pieces());
    const keep = (plan: BatchPlan): Step => {
      if (!first && plan.start + plan.layout.rows > this.rows) throw changedError(this.name);
      const extent = this.spool?.reserve(byteLength(plan.layout));
      if (extent) this.spooled.push({ layout: plan.layout, extent });
      return { ...plan, extent };
    };
    const pipeline = gen(read, batcher(this.shape, this.labels), keep) as (signal: unknown) => AsyncGenerator<Step>;
    yield* pipeline('start');
    yield* pipeline(none);
  }

  private *spooledSteps(): Generator<Step> {
    let start = 0;
    for (const { layout, extent } of this.spooled) {
      yield { start, layout, extent, preview: false, previewed: 0 };
      start += layout.rows;
    }
  }
}

/** Opens the input, runs `work` on it, and cleans up. */
export function withDataset<T>(
  input: Input,
  options: InputOptions & RunOptions,
  needs: Needs,
  work: (dataset: Dataset) => Promise<T>,
): Promise<T> {
  return withScope(options, async (scope) => {
    if (needs.callingThread) scope.forbidThreads();
    return work(await Dataset.open(input, options, needs, scope));
  });
}
