import { byteLength, type Layout, textStart, viewStored } from '../../batch/batch.js';
import { ENTRY_BYTES } from '../../batch/sparse.js';
import { bytesOf, copyBytes } from '../../bytes.js';
import type { Kernel } from '../../kernel/kernel.js';
import { Origin, Parsed, Role } from '../../kernel/layout.js';
import { MAX_LABEL_LENGTH } from '../../limits.js';
import { csvCell } from '../../output/csv.js';
import type { Cell, DecimalMark, ReadPlan } from '../columns/schema.js';
import { CategoryCoder, firstCategory, NO_CATEGORY } from './categories.js';
import { columnSums } from './column-sums.js';
import { canonicalLabel, whyNoLabel } from './labels.js';
import { isBoolean, isMissing, isNumber, meantAsNumber, plainNumber, readNumber, whyNoNumber } from './numbers.js';
import { type Fault, type Piece, type Problem, UNKNOWN_LABEL } from './piece.js';
import { checkWeight, ROW_RULES } from './row-rules.js';
import { SparseCell } from './sparse-cell.js';

const FILLED_LATE =
  'a number stands in a column that is empty in the first rows.\nLeave it out with --ignore, or fill in its gaps.';

/** In place of a label's id. */
const MISSING = -1;
const TOO_LONG = -2;

/** Sets the id in a row's `Origin`, which lies in the kernel's memory. */
export function hashId(cell: Cell, origins: Int32Array, row: number, kernel: Kernel): void {
  const text = Buffer.from(canonicalLabel(cell, '.', false, true)?.trim().normalize() ?? '');
  kernel.scoped(() => kernel.run.hashId({ text, length: text.length, origins, row }));
}

/** Collects the rows of one piece, from any format, and applies the checks that all formats share. */
export class PieceBuilder {
  readonly points: Float64Array;
  readonly labels: Int32Array;
  readonly weights: Float64Array;
  /** An `Origin` for each row. */
  readonly origins: Int32Array;
  /** The label ids of the `Role.grouping` columns, row by row. */
  readonly groupings: Int32Array;
  readonly groupingCount: number;
  readonly textEnds: Int32Array;
  readonly notices = new Set<string>();
  text: Uint8Array | null;
  /** Set for a mixed table. Until `finish`, `points` holds its ids of categories. */
  private readonly coder: CategoryCoder | undefined;
  private readonly state: Int32Array;
  private readonly labelIds = new Map<string, number>();
  private readonly knownCells = new Map<Cell, number>();
  private readonly spellings = new Map<string, string>();
  private problem: Problem | undefined;
  private unlabelled = 0;
  /** The sum of each coordinate in the rows that were not kept. */
  private skippedSums: Float64Array | undefined;
  /** Whether a fatal problem has ended the piece. Past any other it is read on, to show how many rows are bad. */
  stopped = false;

  constructor(
    private readonly kernel: Kernel,
    private readonly plan: ReadPlan,
    mostRows: number,
    private readonly decimal: DecimalMark = '.?',
    /** Whether the format tells strings from numbers. */
    private readonly typed = false,
  ) {
    this.state = kernel.integersAt(kernel.run.rowState(), Parsed.fields).fill(0);
    this.points = kernel.doubles(mostRows * plan.dimensions);
    this.labels = kernel.integers(mostRows);
    this.weights = kernel.doubles(plan.weighted ? mostRows : 0);
    this.origins = kernel.integers(Origin.fields * mostRows);
    this.groupingCount = plan.groupingCount ?? 0;
    this.groupings = kernel.integers(mostRows * this.groupingCount);
    this.textEnds = kernel.integers(plan.withText ? mostRows : 0);
    this.text = plan.withText ? kernel.bytes(0) : null;
    this.coder =
      plan.categories === undefined ? undefined : new CategoryCoder(kernel, plan, decimal, typed, this.notices);
  }

  /** For a cell of a mixed table that is no number: its category's id, or in a column of numbers -1 unless it is missing. */
  categoryId(cell: Cell, column: number, role = this.plan.roles[column]): number {
    if (role < firstCategory(this.plan)) return isMissing(cell) ? NO_CATEGORY : -1;
    return (this.coder as CategoryCoder).idOf(cell, column);
  }

  /** The label's id in this piece; negative if the row cannot be kept. */
  labelId(cell: Cell, typed = this.typed): number {
    const { numericLabels, spelledLabels, missingLabels, unlabelled } = this.plan;
    const spelled = spelledLabels && typeof cell === 'string' ? cell.trim().normalize() : undefined;
    const found = canonicalLabel(spelled ?? cell, this.decimal, numericLabels, typed || spelledLabels);
    const name = found === undefined || missingLabels.includes(found) ? UNKNOWN_LABEL : found;
    if (name === UNKNOWN_LABEL && unlabelled !== 'kept') return MISSING;
    if (name.length > MAX_LABEL_LENGTH) return TOO_LONG;
    if (typeof cell === 'string' && !typed && !spelledLabels && /^-?\d+\.\d+$/.test(name))
      this.checkSpelling(name, cell);
    if (!this.labelIds.has(name)) this.labelIds.set(name, this.labelIds.size);
    const id = this.labelIds.get(name) as number;
    if (typeof cell !== 'object') this.knownCells.set(cell, id);
    return id;
  }

  /** Adds a row that has a cell for every column. */
  add(cells: ArrayLike<Cell>, lines = 1): void {
    const { state, points, coder } = this;
    const { roles, dimensions, sparse } = this.plan;
    const numbers = firstCategory(this.plan);
    const row = state[Parsed.rows];
    let label = 0;
    let grouping = row * this.groupingCount;
    for (let column = 0; column < roles.length; column++) {
      const role = roles[column];
      const cell = cells[column];
      if (role === Role.label || role === Role.grouping) {
        const id = this.knownCells.get(cell) ?? this.labelId(cell);
        if (role === Role.label) label = id;
        else this.groupings[grouping++] = id;
        if (id >= 0) continue;
        this.addSkipped(cells);
        if (id === MISSING && this.plan.unlabelled === 'skipped') this.skipUnlabelled(lines);
        else this.reject({ column, cause: whyNoLabel(cell) }, lines);
        return;
      }
      if (role === Role.id) hashId(cell, this.origins, row, this.kernel);
      if (
        role === Role.empty &&
        !isMissing(cell) &&
        (typeof cell === 'string' ? isNumber(cell) : meantAsNumber(cell))
      ) {
        this.reject({ column, cause: FILLED_LATE, fatal: true }, lines);
        return;
      }
      if ((role < 0 || sparse) && role !== Role.weight) continue;
      if (coder && role >= numbers) {
        points[row * dimensions + role] = coder.idOf(cell, column);
        continue;
      }
      const value = typeof cell === 'number' ? cell : this.numberIn(cell, column);
      if (!Number.isFinite(value) && !(coder && role >= 0 && isMissing(cell))) {
        this.addSkipped(cells);
        this.reject({ column, ...whyNoNumber(cell, value) }, lines);
        return;
      }
      if (role >= 0) points[row * dimensions + role] = value;
      else this.weights[row] = value;
    }
    const fault = sparse ? this.addEntries(cells[roles.indexOf(0)] as SparseCell) : undefined;
    if (fault) {
      this.reject(fault, lines);
      return;
    }
    this.labels[row] = label;
    this.origins[Origin.fields * row + Origin.record] = state[Parsed.records]++;
    this.origins[Origin.fields * row + Origin.line] = state[Parsed.lines];
    state[Parsed.lines] += lines;
    if (this.text && !sparse) this.addText(cells);
    state[Parsed.rows]++;
  }

  /** Counts a row that cannot be read. */
  reject(problem: Omit<Problem, 'line'>, lines = 1): void {
    if (!this.problem || (problem.fatal && this.plan.skipsBadRows))
      this.problem = { ...problem, line: this.state[Parsed.lines] };
    this.stopped ||= problem.fatal === true;
    this.state[Parsed.records]++;
    this.state[Parsed.lines] += lines;
  }

  /** Counts lines that hold no row. */
  skip(lines = 1): void {
    this.state[Parsed.lines] += lines;
  }

  /** Makes room for this many more bytes of text. */
  reserveText(bytes: number): void {
    const used = this.state[Parsed.textBytes];
    if (!this.text || used + bytes <= this.text.length) return;
    const larger = this.kernel.bytes(2 * (used + bytes));
    larger.set(this.text.subarray(0, used));
    this.text = larger;
  }

  /** Moves the rows to `buffer`, or to a larger shared buffer if they do not fit. `room` is for points that the caller adds. */
  finish(buffer: SharedArrayBuffer, room?: Pick<Layout, 'dimensions' | 'single'>): Piece {
    if (this.plan.constants) this.addConstants(this.plan.constants);
    const { dimensions, weighted, numbered, withText, summed } = this.plan;
    const parsed = this.points.subarray(0, this.state[Parsed.rows] * dimensions);
    this.coder?.decode(parsed);
    const sums = summed ? columnSums(parsed, this.plan, this.skippedSums) : undefined;
    if (this.plan.rule || weighted) this.dropRowsAgainstRules();
    const rows = this.state[Parsed.rows];
    const layout = {
      dimensions,
      weighted,
      numbered,
      withText,
      rows,
      textBytes: textStart(this.textEnds, withText ? rows : 0),
      ...room,
    };
    const size = byteLength(layout);
    const bytes = new Uint8Array(size <= buffer.byteLength ? buffer : new SharedArrayBuffer(Math.ceil(size * 1.25)));
    const batch = viewStored(bytes, layout);
    copyBytes(bytesOf(this.points.subarray(0, rows * dimensions)), bytes);
    batch.weights?.set(this.weights.subarray(0, rows));
    if (batch.rowNumbers)
      for (let row = 0; row < rows; row++)
        batch.rowNumbers[row] = this.origins[Origin.fields * row + Origin.record] + 1;
    if (batch.text && this.text) {
      batch.text.ends.set(this.textEnds.subarray(0, rows));
      copyBytes(this.text.subarray(0, layout.textBytes), batch.text.bytes);
    }
    const { state, problem } = this;
    const counts = { records: state[Parsed.records], unlabelled: this.unlabelled, lines: state[Parsed.lines] };
    const origins = this.plan.roles.includes(Role.id) ? this.origins.slice(0, Origin.fields * rows) : undefined;
    const count = this.groupingCount;
    const groupings =
      count > 0 ? [{ count, ids: this.groupings.slice(0, rows * count), names: [...this.labelIds.keys()] }] : undefined;
    return {
      bytes,
      layout,
      origins,
      groupings,
      ...this.renumberLabels(batch.labels),
      ...counts,
      sums,
      problem,
      notices: [...this.notices],
    };
  }

  private skipUnlabelled(lines: number): void {
    this.unlabelled++;
    this.state[Parsed.records]++;
    this.skip(lines);
  }

  /** A row of totals counts the numbers of a skipped row too. */
  private addSkipped(cells: ArrayLike<Cell>): void {
    const { roles, dimensions, summed } = this.plan;
    if (!summed) return;
    this.skippedSums ??= new Float64Array(dimensions);
    for (const [column, role] of roles.entries())
      if (role >= 0) this.skippedSums[role] += this.numberIn(cells[column], column) || 0;
  }

  private numberIn(cell: Cell, column: number): number {
    const bit = typeof cell === 'string' && isBoolean(cell) && this.plan.booleans.includes(column);
    return bit ? Number(cell.length === 'true'.length) : readNumber(cell, this.decimal);
  }

  /** `1.1` and `1.10` may be two sections, though in text they are one number. */
  private checkSpelling(name: string, cell: string): void {
    const first = this.spellings.get(name) ?? cell;
    this.spellings.set(name, first);
    if (first !== cell) this.notices.add('labels that spell the same number, as 1.1 and 1.10 do, count as one cluster');
  }

  private addText(cells: ArrayLike<Cell>): void {
    const { roles, rawText } = this.plan;
    let line = '';
    for (let column = 0; column < roles.length; column++) {
      const cell = cells[column];
      const numeric = roles[column] >= 0 || roles[column] === Role.weight;
      if (column > 0) line += ',';
      if (numeric && typeof cell !== 'number' && isBoolean(cell)) line += this.numberIn(cell, column);
      else if (typeof cell === 'string') {
        line +=
          (numeric || this.decimal === ',' ? plainNumber(cell, this.decimal) : undefined) ?? csvCell(cell, rawText);
      } else if (cell instanceof Date) line += cell.toJSON() ?? '';
      else line += cell instanceof SparseCell ? csvCell(String(cell), rawText) : (cell ?? '');
    }
    this.reserveText(3 * line.length);
    this.state[Parsed.textBytes] += bytesOf(this.text as Uint8Array).write(line, this.state[Parsed.textBytes]);
    this.textEnds[this.state[Parsed.rows]] = this.state[Parsed.textBytes];
  }

  /** Gives the reason if the row cannot be added. */
  private addEntries(cell: SparseCell): Fault | undefined {
    const { state } = this;
    this.reserveText(ENTRY_BYTES * cell.values.length);
    const written = cell.write((this.text as Uint8Array).subarray(state[Parsed.textBytes]));
    if (typeof written !== 'number') return written;
    if (written === 0 && this.plan.rule) return ROW_RULES[this.plan.rule](this.points, 0, 0);
    state[Parsed.textBytes] += written;
    this.textEnds[state[Parsed.rows]] = state[Parsed.textBytes];
    return undefined;
  }

  /** Gives every row the cells of its partition. If one of those is bad, so are all rows. */
  private addConstants(constants: NonNullable<ReadPlan['constants']>): void {
    const { dimensions, roles, rawText, sparse } = this.plan;
    const { coder } = this;
    const rows = this.state[Parsed.rows];
    for (const [i, { role, cell }] of rows > 0 ? constants.entries() : []) {
      if (role === Role.other || role === Role.empty) continue;
      const isLabel = role === Role.label || role === Role.grouping;
      const id = coder && role >= 0 ? this.categoryId(cell, roles.length + i, role) : -1;
      const value = isLabel
        ? this.labelId(cell, true)
        : id >= 0 && role >= firstCategory(this.plan)
          ? id
          : readNumber(cell, '.');
      if (isLabel ? value < 0 : !Number.isFinite(value) && id < 0) {
        const fault = isLabel ? { cause: whyNoLabel(cell) } : whyNoNumber(cell, value);
        if (isLabel && value === MISSING && this.plan.unlabelled === 'skipped') this.unlabelled += rows;
        else if (!this.problem?.fatal)
          this.problem = { line: this.origins[Origin.line], column: roles.length + i, ...fault };
        this.state[Parsed.rows] = 0;
        return;
      }
      if (role >= 0) for (let row = 0; row < rows; row++) this.points[row * dimensions + role] = value;
      else if (role === Role.grouping) {
        const slot = this.groupingCount - constants.slice(i).filter((each) => each.role === role).length;
        for (let row = 0; row < rows; row++) this.groupings[row * this.groupingCount + slot] = value;
      } else (role === Role.label ? this.labels : this.weights).fill(value, 0, rows);
    }
    if (!this.text || sparse) return;
    const suffix = Buffer.from(constants.map(({ cell }) => `,${csvCell(cell ?? '', rawText)}`).join(''));
    this.reserveText(rows * suffix.length);
    for (let row = rows - 1; row >= 0; row--) {
      const [from, to] = [textStart(this.textEnds, row), this.textEnds[row]];
      this.text.copyWithin(from + row * suffix.length, from, to).set(suffix, to + row * suffix.length);
      this.textEnds[row] += (row + 1) * suffix.length;
    }
  }

  private dropRowsAgainstRules(): void {
    const { dimensions: d, rule, weighted, wholeWeights, roles } = this.plan;
    const { points, weights, origins, textEnds } = this;
    const check = rule && !this.plan.sparse ? ROW_RULES[rule] : undefined;
    let kept = 0;
    let textFrom = 0;
    for (let row = 0; row < this.state[Parsed.rows]; row++) {
      const textTo = this.text ? textEnds[row] : 0;
      const badWeight = weighted ? checkWeight(weights[row], wholeWeights) : undefined;
      const fault = badWeight ? { cause: badWeight } : check?.(points, row * d, (row + 1) * d);
      if (fault) {
        const line = origins[Origin.fields * row + Origin.line];
        const first = !this.problem || (line < this.problem.line && !this.problem.fatal);
        if (first) this.problem = { line, ...fault, column: badWeight ? roles.indexOf(Role.weight) : undefined };
      } else if (kept++ < row) {
        const to = kept - 1;
        points.copyWithin(to * d, row * d, (row + 1) * d);
        origins.copyWithin(Origin.fields * to, Origin.fields * row, Origin.fields * (row + 1));
        this.labels[to] = this.labels[row];
        this.groupings.copyWithin(to * this.groupingCount, row * this.groupingCount, (row + 1) * this.groupingCount);
        if (weighted) weights[to] = weights[row];
        if (this.text) {
          this.text.copyWithin(textStart(textEnds, to), textFrom, textTo);
          textEnds[to] = textStart(textEnds, to) + textTo - textFrom;
        }
      }
      textFrom = textTo;
    }
    this.state[Parsed.rows] = kept;
  }

  /** Numbers the labels by first appearance among the rows that were kept. */
  private renumberLabels(out: Int32Array): Pick<Piece, 'labelNames' | 'labelLines'> {
    const { labels, origins } = this;
    const names = this.groupingCount > 0 ? [] : [...this.labelIds.keys()];
    const labelNames: string[] = [];
    const labelLines: number[] = [];
    const renumbered = new Int32Array(names.length).fill(-1);
    out.set(labels.subarray(0, out.length));
    const lacksRows = out.length < this.state[Parsed.records];
    // Unless a row was rejected the ids are in that order already, and only their first lines need finding.
    for (
      let row = 0;
      row < out.length && (labelNames.length < names.length || (lacksRows && names.length > 0));
      row++
    ) {
      const id = labels[row];
      if (renumbered[id] < 0) {
        renumbered[id] = labelNames.push(names[id]) - 1;
        labelLines.push(origins[Origin.fields * row + Origin.line]);
      }
      out[row] = renumbered[id];
    }
    return { labelNames, labelLines };
  }
}
