import { none } from 'stream-chain/defs.js';
import type { ColumnsRead } from '../../batch/source.js';
import { InputError, UsageError, withCode } from '../../errors.js';
import { Role } from '../../kernel/layout.js';
import { isChunkStream } from '../../runtime/chunks.js';
import { from, type Link, parallel, step } from '../../runtime/link.js';
import type { Scope } from '../../runtime/scope.js';
import { BufferPool } from '../../runtime/shared.js';
import { counted, grouped, printable, quote } from '../../text.js';
import type { ByteStream } from '../bytes/byte-stream.js';
import { listSources, noticeFileOrder, type Source } from '../bytes/sources.js';
import { chooseColumns, type Survey, surveyOf } from '../columns/choose.js';
import { describeColumn } from '../columns/find.js';
import type { Needs, ReadPlan, Schema } from '../columns/schema.js';
import type { Traits } from '../columns/traits.js';
import { ARRAYS, arrayTable } from '../formats/arrays.js';
import { openContent, openTable } from '../formats/index.js';
import type { Input, InputOptions, Points } from '../options.js';
import type { Piece, Problem } from '../parse/piece.js';
import type { OpenContext, Table } from '../parse/table.js';
import { areMost, otherReading, wayOut } from './advice.js';
import { planWith, withPartition } from './partitions.js';
import { idleFlags, planOf } from './plan.js';
import { TOTALS_NOTICE, withoutTotals } from './totals.js';

/** A piece, and where it stands in the data set. */
export interface PlacedPiece extends Piece {
  /** Data rows before it, the skipped ones too. */
  recordsBefore: number;
  /** Names a line of the piece, as in "points.csv, line 7". */
  place(line: number): string;
}

interface Opened {
  name: string;
  table: Table;
  /** The next line of the table that no piece has covered. */
  line: number;
  /** The values of its last columns, which come from the names of its folders. */
  partition: (string | null)[];
}

interface ParsedBlock {
  opened: Opened;
  piece: Piece;
}

export class NoRowsError extends InputError {
  override code = 'no-rows' as const;
}

const isPoints = (input: Input): input is Points => typeof input === 'object' && 'points' in input;

/** The outputs that tell rows apart only by their positions. A stage's rows carry their own cells. */
const POSITIONAL_OUTPUTS = ['perPoint', 'onPoints', 'onArrays', 'onLabels'];

/** Reads the sources of a data set, in any formats, as one ordered stream of pieces. */
export class Reader {
  /** The buffers that pieces lie in. Give each back when its rows have been used. */
  readonly buffers = new BufferPool();
  readonly name: string;
  readonly rereadable: boolean;
  /** NaN if it is not known. */
  readonly totalBytes: number;
  survey!: Survey;
  schema!: Schema;
  plan!: ReadPlan;
  dialect!: Pick<Table, 'format' | 'delimiter' | 'decimal' | 'firstLine' | 'omitted' | 'inPlace'>;
  /** Rows skipped in the latest pass. */
  skipped = 0;
  /** How many of them were no bad rows, but had a label that is not known, or held totals. */
  unlabelled = 0;
  totals = 0;
  private readonly sources: Source[];
  private bytesRead = (): number => 0;
  private readonly shared: OpenContext['shared'] = { blocks: new BufferPool() };
  private firstName = '';
  private ownColumns = 0;
  private opening: { first: Opened; rest: AsyncGenerator<Opened> } | undefined;

  private constructor(
    private readonly input: Input,
    private readonly options: InputOptions,
    private readonly needs: Needs,
    private readonly scope: Scope,
  ) {
    if (
      input === null ||
      (typeof input !== 'string' && !isPoints(input) && !Array.isArray(input) && !isChunkStream(input))
    ) {
      throw new UsageError('the input must be a path, a list of paths, a stream or { points, labels }');
    }
    this.sources = isPoints(input) ? [] : listSources(input, scope);
    const [first, ...more] = this.sources;
    this.name = first ? first.name + (more.length > 0 ? ` and ${counted(more.length, 'more file')}` : '') : ARRAYS;
    this.rereadable = this.sources.every(({ rereadable }) => rereadable);
    this.totalBytes = this.sources.reduce((sum, { size }) => sum + (size ?? Number.NaN), 0);
  }

  /** Looks at the first rows and settles what the columns are. */
  static async open(input: Input, options: InputOptions, needs: Needs, scope: Scope): Promise<Reader> {
    const reader = new Reader(input, options, needs, scope);
    // Threads take a while to start, which the look at the first rows can hide.
    if (reader.totalBytes > 2 ** 22) scope.startThreads();
    const like =
      options.like === undefined ? undefined : (await reader.tables(listSources(options.like, scope)).next()).value;
    if (options.like !== undefined && !like)
      throw new InputError(`--like: ${printable(options.like)} has no data rows`);
    reader.shared.like = like?.table;
    const rest = reader.tables();
    const { value: own } = await rest.next();
    if (!own) throw new NoRowsError(`${reader.name}: there are no data rows`);
    reader.opening = { first: own, rest };
    const first = like ?? own;
    reader.firstName = first.name;
    reader.ownColumns = first.table.columns.length - first.partition.length;
    reader.dialect = own.table;
    reader.survey = surveyOf(first.name, first.table, reader.noticeAbout(first.name));
    reader.schema = chooseColumns(reader.survey, options, needs);
    reader.plan = planOf(reader, options, needs);
    for (const flag of reader.inMemory ? [] : idleFlags(reader, options)) scope.notice(`${reader.name}: ${flag}`);
    if (needs.matrix) reader.noticeOrder('the rows of the matrix must be in the order of its columns');
    if (Object.entries(options).some(([name, value]) => value !== undefined && POSITIONAL_OUTPUTS.includes(name)))
      reader.noticeOrder('the results for each row go by position');
    return reader;
  }

  /** Says that the rows' positions matter, and why. */
  noticeOrder(reason: string): void {
    if (this.sources.length < 2) return;
    const paths = [this.input].flat().filter((part) => typeof part === 'string');
    noticeFileOrder(paths, reason, this.scope);
  }

  isPartition(column: number): boolean {
    return column >= this.ownColumns;
  }

  /** Has each row carry the hash of this column. Call before the first pass. */
  readIds(column: number): void {
    this.plan.roles = this.plan.roles.with(column, Role.id);
  }

  /** The column of each coordinate. */
  get coordinates(): Traits[] {
    const { roles } = this.schema;
    return this.survey.columns
      .filter(({ position }) => roles[position] >= 0)
      .sort((a, b) => roles[a.position] - roles[b.position]);
  }

  /** The label and the coordinates, as a flag could name them. */
  get columnsRead(): ColumnsRead {
    const { columns } = this.survey;
    const { roles, labelColumn, categories } = this.schema;
    const nameOf = ({ name, position }: Traits): string | number => (!this.inMemory && name) || position + 1;
    const partial = new Set(columns.filter(({ position }) => roles[position] < 0).map(({ vector }) => vector));
    const { coordinates } = this;
    const categoricalColumns =
      categories === undefined ? undefined : coordinates.slice(coordinates.length - categories).map(nameOf);
    const inOrder = categories ? coordinates.toSorted((a, b) => a.position - b.position) : coordinates;
    const names = inOrder.flatMap((column, j) => {
      if (!column.vector || !column.name || partial.has(column.vector) || this.inMemory) return nameOf(column);
      return inOrder[j - 1]?.vector === column.vector ? [] : column.vector;
    });
    return {
      labelColumn: labelColumn < 0 ? null : nameOf(columns[labelColumn]),
      coordinateColumns: names,
      ...(categoricalColumns && { categoricalColumns }),
    };
  }

  /** For a pass that has read from the file in place. */
  checkUnchanged(): void {
    if (this.dialect.inPlace) this.sources[0].close(true);
  }

  /** Whether the format leaves it to a guess if the first line names the columns. */
  get findsHeader(): boolean {
    return this.dialect.format === 'csv' || this.dialect.format === 'xlsx';
  }

  get isOneFile(): boolean {
    return this.sources.length === 1;
  }

  get isTransposed(): boolean {
    return this.options.transpose === true;
  }

  get inMemory(): boolean {
    return isPoints(this.input);
  }

  /** The share of the input's bytes that this pass has read, if their number is known. */
  get fraction(): number | undefined {
    return this.totalBytes > 0 ? Math.min(1, this.bytesRead() / this.totalBytes) : undefined;
  }

  /** One pass over the input. Blocks are parsed in parallel and come out in order. */
  pieces(): Link<void, PlacedPiece> {
    let records = 0;
    let firstSkipped: string | undefined;
    this.skipped = this.unlabelled = this.totals = 0;
    const badRows = (): number => this.skipped - this.unlabelled - this.totals;
    const locate = ({ opened, piece }: ParsedBlock): PlacedPiece => {
      const { line: firstLine, name, table } = opened;
      const place = (line: number): string => `${name}, ${table.unit} ${firstLine + line}`;
      const { problem } = piece;
      this.skipped += piece.records - piece.layout.rows;
      this.unlabelled += piece.unlabelled ?? 0;
      records += piece.records;
      if (problem) {
        const message = this.describe(problem, place(problem.line));
        if (problem.fatal) throw new InputError(message);
        const share = { bad: badRows(), rows: records };
        const advice =
          wayOut(problem, this.schema, share, firstLine + problem.line === 1) +
          otherReading(problem, this.schema, this.needs);
        if (!this.plan.skipsBadRows) throw withCode(new InputError(`${message}\n${advice}`), problem.code);
        firstSkipped ??= message;
      }
      piece.notices.forEach(this.noticeAbout(this.sources.length > 1 ? this.name : name));
      opened.line += piece.lines;
      return { ...piece, recordsBefore: records - piece.records, place };
    };
    const end = (): typeof none => {
      if (this.needs.label === 'only') return none;
      const share = areMost({ bad: badRows(), rows: records }) ? `, which is most of the ${grouped(records)}` : '';
      if (firstSkipped)
        this.scope.notice(`skipped ${counted(badRows(), 'bad row')}${share}; the first is ${firstSkipped}`);
      if (this.unlabelled > 0) this.scope.notice(`skipped ${counted(this.unlabelled, 'row')} whose label is not known`);
      return none;
    };
    const parse = parallel(
      (task: () => Promise<ParsedBlock>) => task(),
      this.scope.window,
      (parsed) => parsed,
    );
    const onTotals = ({ opened }: ParsedBlock): void => {
      this.skipped++;
      this.totals++;
      this.noticeAbout(opened.name)(TOTALS_NOTICE);
    };
    return from(this.tasks()).pipe(parse).pipe(withoutTotals(onTotals)).pipe(step(locate, end));
  }

  private describe({ column, cause }: Problem, place: string): string {
    const { names, named } = this.schema;
    return `${place}${column === undefined ? '' : `, ${describeColumn(named ? names[column] : undefined, column)}`}: ${cause}`;
  }

  private noticeAbout(name: string): (message: string) => void {
    return (message) => this.scope.notice(`${name}: ${message}`);
  }

  private async *tasks(): AsyncGenerator<() => Promise<ParsedBlock>> {
    const { first, rest } = this.opening ?? { first: undefined, rest: this.tables() };
    this.opening = undefined;
    try {
      for (const tables of [first ? [first] : [], rest]) {
        for await (const opened of tables) {
          this.checkAgreement(opened);
          for await (const task of opened.table.tasks(planWith(this.plan, opened.partition)))
            yield async () => ({ opened, piece: await task(this.buffers.take(0)) });
        }
      }
    } catch (error) {
      // It waits its turn, so that the first fault of the input is the one reported.
      yield () => Promise.reject(error);
    }
  }

  private checkAgreement({ name, table: { columns } }: Opened): void {
    const { names, named } = this.schema;
    const differs = named ? columns.findIndex((column, index) => (column.name ?? names[index]) !== names[index]) : -1;
    const resized = columns.some(({ sparse }, index) => sparse !== this.survey.columns[index]?.sparse);
    if (columns.length === names.length && differs < 0 && !resized) return;
    const how =
      differs < 0 && resized
        ? 'their sparse vectors differ in size'
        : columns.length === names.length
          ? `column ${differs + 1} is ${quote(String(columns[differs].name))} here and ${quote(names[differs])} there`
          : `it has ${counted(columns.length, 'column')} instead of ${names.length}`;
    throw new InputError(`${name}: its columns disagree with those of ${this.firstName}: ${how}`);
  }

  /** Opens each source that has rows, and closes it when the next is asked for. */
  private async *tables(sources = this.sources): AsyncGenerator<Opened, undefined> {
    const { scope, options, needs } = this;
    if (isPoints(this.input) && options.transpose)
      throw new UsageError('transpose goes with a file or a stream, and not with { points }');
    const table = isPoints(this.input) && sources === this.sources && arrayTable(this.input, scope);
    if (table) yield { name: ARRAYS, table, line: 1, partition: [] };
    let before = 0;
    for (const source of sources) {
      const context: OpenContext = {
        scope,
        options,
        needs,
        mayStayOpen: sources.length === 1,
        shared: this.shared,
        notice: this.noticeAbout(sources.length > 1 ? this.name : source.name),
        async *others(): AsyncGenerator<ByteStream> {
          for (const other of sources.filter((other) => other !== source && other.rereadable)) {
            yield (await openContent(await other.open(), context)).stream;
            other.close();
          }
        },
      };
      const stream = await source.open();
      const done = before;
      this.bytesRead = () => done + stream.consumed;
      const table = await openTable(stream, context);
      if (table) yield { name: source.name, ...withPartition(table, source.partition), line: table.firstLine };
      source.close(table?.inPlace);
      before += source.size ?? 0;
    }
  }
}
