import { none } from 'stream-chain/defs.js';
import { byteLength, pointBytes, type Shape } from '../../batch/batch.js';
import type { BatchAddress, BatchHandle } from '../../batch/handle.js';
import { LabelTable } from '../../batch/labels.js';
import type { BatchSource, ColumnsRead, PassOptions } from '../../batch/source.js';
import { InputError, UsageError } from '../../errors.js';
import { Role } from '../../kernel/layout.js';
import { from, type Link, step } from '../../runtime/link.js';
import { type RunOptions, type Scope, withScope } from '../../runtime/scope.js';
import { Spool } from '../../runtime/spool.js';
import { counted, quote } from '../../text.js';
import { changedError } from '../bytes/sources.js';
import { LabelFollowers } from '../columns/followers.js';
import type { Needs, Schema } from '../columns/schema.js';
import { ColumnSpreads } from '../columns/spread.js';
import type { Traits } from '../columns/traits.js';
import { checkInputOptions, type Input, type InputOptions } from '../options.js';
import { firstCategory } from '../parse/categories.js';
import { batcher } from './batcher.js';
import { Groupings } from './groupings.js';
import { withLabels } from './label-file.js';
import type { PlacedPiece, Reader } from './reader.js';
import { openReaders } from './readers.js';

/**
 * Rows that can be passed over many times. The first pass parses the input; later ones read the spool that it
 * wrote, or the input again. Whatever comes from the input again is checked against the first pass, batch by batch.
 */
export class Dataset implements BatchSource {
  readonly name: string;
  readonly schema: Schema;
  readonly shape: Shape;
  readonly dimensions: number;
  readonly labels: LabelTable;
  readonly labelled: boolean;
  readonly columnsRead: ColumnsRead;
  readonly omitted: number;
  readonly groupings: Groupings | undefined;
  /** Known after the first pass. */
  rows = 0;
  /** The digest of each batch that later passes take from the input, by the batch's start. */
  private readonly digests = new Map<number, number>();
  private readonly spooled: BatchAddress[] = [];
  private readonly changedMessage: string;
  private passes = 0;

  private constructor(
    readonly scope: Scope,
    readonly reader: Reader,
    /** Set if the labels come from a file of their own, and so are not in the rows' text. */
    readonly labelReader: Reader | undefined,
    readonly spool: Spool | undefined,
    readonly needs: Needs,
  ) {
    const { dimensions, weighted, numbered, withText, sparse, categories } = reader.plan;
    this.name = reader.name;
    // Without a spool the file of labels is read again too.
    this.changedMessage = changedError(
      labelReader && !spool ? `${this.name} or ${labelReader.name}` : this.name,
    ).message;
    this.schema = reader.schema;
    this.shape = { dimensions, weighted, numbered, withText, sparse, categories };
    this.dimensions = reader.schema.dimensions;
    this.labels = new LabelTable(scope.notice);
    this.columnsRead = { ...reader.columnsRead, labelColumn: (labelReader ?? reader).columnsRead.labelColumn };
    this.omitted = reader.dialect.omitted ?? 0;
    this.groupings =
      needs.groupings && new Groupings(labelReader ? [reader, labelReader] : [reader], needs.groupings.length, scope);
    this.labelled = labelReader !== undefined || reader.schema.roles.includes(Role.label);
  }

  static async open(input: Input, given: InputOptions, needs: Needs, scope: Scope): Promise<Dataset> {
    const options = checkInputOptions(given);
    if (needs.callingThread) scope.forbidThreads();
    const { reader, labelReader } = await openReaders(input, options, needs, scope);
    const once = [reader, labelReader].find((each) => each && !each.rereadable);
    if (options.spool === false && once && !needs.singlePass) {
      throw new UsageError(`--no-spool needs regular files, and ${once.name} can be read only once`);
    }
    const { singlePass = false } = needs;
    const spooled = !singlePass && (options.spool ?? (!reader.inMemory || once !== undefined));
    return new Dataset(scope, reader, labelReader, spooled ? new Spool(scope) : undefined, needs);
  }

  get coordinates(): Traits[] {
    return this.reader.coordinates;
  }

  get skippedRows(): number {
    return this.reader.skipped;
  }

  read({ stage, text = false }: PassOptions): Link<void, BatchHandle> {
    const first = this.passes++ === 0;
    const done = ({ start, layout, spans = [], preview }: BatchAddress, digest?: number): void => {
      if (preview) return;
      const rows = start + layout.rows;
      if (first && digest !== undefined) this.digests.set(start, digest);
      if (!first && rows === this.rows) this.reader.checkUnchanged();
      for (const span of spans) if (span.to === span.layout.rows) this.reader.buffers.give(span.bytes.buffer);
      if (stage) this.scope.progress({ stage, rows, fraction: first ? this.reader.fraction : rows / this.rows });
    };
    const unspooled = (batch: BatchAddress): BatchAddress => ({
      ...batch,
      layout: { ...batch.layout, withText: (text || !!this.shape.sparse) && batch.layout.withText },
    });
    const batches = first || !this.spool ? this.parse(first) : from(this.spooled).pipe(step(unspooled));
    return batches.pipe(
      step(
        (batch: BatchAddress): BatchHandle => ({
          ...batch,
          checksummed: first && this.isReadAgain(batch),
          expected: first ? undefined : this.expectationOf(batch),
          unit: this.needs.unit,
          done: (digest) => done(batch, digest),
        }),
      ),
    );
  }

  private isReadAgain({ pointsInFile }: BatchAddress): boolean {
    return this.spool ? pointsInFile !== undefined : !this.needs.singlePass;
  }

  private expectationOf(batch: BatchAddress): BatchAddress['expected'] {
    if (!this.isReadAgain(batch)) return undefined;
    // Sparse batches are cut by their entries, so after a change one may start where none did. NaN equals no digest.
    return { digest: this.digests.get(batch.start) ?? Number.NaN, message: this.changedMessage };
  }

  /** Known after the first pass. */
  private missingLabelNotices(): string[] {
    const counts = (this.groupings?.missing ?? []).map(
      ({ column, rows }) => `${quote(column)} has no label in ${counted(rows, 'row')}, which its figures leave out`,
    );
    const { missingLabels } = this.reader.plan;
    const found = counts.length + (this.labelReader ?? this.reader).unlabelled;
    if (missingLabels.length === 0 || found > 0) return counts;
    const reason =
      this.labelled || this.groupings ? `no row has the label ${quote(missingLabels[1])}` : 'no labels are read';
    return [`--missing-label had no effect, since ${reason}`];
  }

  /** Parses the input into batches, and gives each its room in the spool. */
  private parse(first: boolean): Link<void, BatchAddress> {
    const { reader, labelReader } = this;
    // `stats` shows the spreads itself, and `sample` does not mind them.
    const watched = first && this.needs.label !== 'none' && !this.needs.matrix && this.shape.dimensions > 0;
    const spreads = watched && !this.needs.scaleFree ? new ColumnSpreads(this.dimensions) : undefined;
    const followers =
      watched && this.schema.guessed
        ? new LabelFollowers(reader.survey.columns, this.schema.roles, firstCategory(reader.plan))
        : undefined;
    let rows = 0;
    const place = (batch: BatchAddress): BatchAddress => {
      const { start, layout, pointsInFile } = batch;
      rows = start + layout.rows;
      if (!first && rows > this.rows) throw changedError(this.name);
      if (!batch.preview) spreads?.add(batch);
      const extent = this.spool?.reserve(byteLength(layout) - (pointsInFile ? pointBytes(layout) : 0));
      if (extent) this.spooled.push({ start, layout, extent, pointsInFile });
      return { ...batch, extent };
    };
    const end = (): typeof none => {
      if (!first && rows !== this.rows) throw changedError(this.name);
      if (rows === 0) throw new InputError(`${this.name}: there are no data rows that can be read`);
      this.rows = rows;
      const warnings = [followers?.warning(), spreads?.warning(this.schema, this.needs), ...this.missingLabelNotices()];
      for (const warning of warnings) if (warning) this.scope.notice(`${this.name}: ${warning}`);
      this.labels.onNew = () => {
        throw changedError(this.name);
      };
      return none;
    };
    const pieces = labelReader ? from(withLabels(reader, labelReader, this.scope)) : reader.pieces();
    const note = (piece: PlacedPiece): PlacedPiece => {
      if (first) this.groupings?.add(piece);
      followers?.add(piece);
      return piece;
    };
    return pieces.pipe(step(note)).pipe(batcher(this.shape, this.labels)).pipe(step(place, end));
  }
}

/** Opens the input, runs `work` on it, and cleans up. */
export function withDataset<T>(
  input: Input,
  options: InputOptions & RunOptions,
  needs: Needs,
  work: (dataset: Dataset) => Promise<T>,
): Promise<T> {
  return withScope(options, [input], async (scope) => work(await Dataset.open(input, options, needs, scope)));
}
