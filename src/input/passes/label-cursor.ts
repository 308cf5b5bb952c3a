import { type Batch, viewStored } from '../../batch/batch.js';
import { InputError } from '../../errors.js';
import { Origin } from '../../kernel/layout.js';
import { MAX_LABELS, TOO_MANY_LABELS } from '../../limits.js';
import type { Scope } from '../../runtime/scope.js';
import type { PlacedPiece, Reader } from './reader.js';
/** The rows of a file of labels, one at a time. Labels are numbered as they first appear in it. */
export class LabelCursor {
  /** For each label, its name and where it first stands. */
  readonly names: string[] = [];
  readonly places: string[] = [];
  /** The records of the pieces that were loaded, the skipped ones too. */
  records = 0;
  /** The present row is this one of the present piece, unless `exhausted`. */
  row = 0;
  private readonly numbers = new Map<string, number>();
  private pieces: AsyncGenerator<PlacedPiece>;
  private piece: PlacedPiece | undefined;
  private batch: Pick<Batch, 'rows' | 'labels' | 'rowNumbers'> = {
    rows: 0,
    labels: new Int32Array(0),
    rowNumbers: null,
  };
  private numberOf: number[] = [];
  /** Where there are several label columns: their labels in the rows that were taken. */
  private held = { ids: new Int32Array(0), rows: 0 };
  readonly groupingCount: number;

  constructor(
    private readonly reader: Reader,
    private readonly scope: Scope,
  ) {
    this.pieces = scope.iterate(reader.pieces());
    this.groupingCount = reader.plan.groupingCount ?? 0;
  }

  /** Whether `load` must be called before the present row can be used. */
  get exhausted(): boolean {
    return this.row === this.batch.rows;
  }

  /** The number of the present row's label. With several label columns, it stands for all of them until `forget`. */
  take(): number {
    const { groupingCount: count, held } = this;
    const ids = this.piece?.groupings?.[0].ids;
    if (!ids) return this.numberOf[this.batch.labels[this.row]];
    if (held.rows * count === held.ids.length) {
      const larger = new Int32Array(2 * held.ids.length + 1024 * count);
      larger.set(held.ids);
      held.ids = larger;
    }
    for (let j = 0; j < count; j++) held.ids[held.rows * count + j] = this.numberOf[ids[this.row * count + j]];
    return held.rows++;
  }

  /** The labels that a number from `take` stands for. */
  labelsOf(taken: number): ArrayLike<number> {
    const count = this.groupingCount;
    return count > 0 ? this.held.ids.subarray(taken * count, (taken + 1) * count) : [taken];
  }

  forget(): void {
    this.held.rows = 0;
  }

  /** The row's position in its file, from 0. */
  get record(): number {
    return recordOf(this.piece as PlacedPiece, this.batch, this.row);
  }

  get place(): string {
    return (this.piece as PlacedPiece).place(this.origin(Origin.line));
  }

  origin(field: Origin): number {
    return this.piece?.origins?.[Origin.fields * this.row + field] ?? 0;
  }

  /** Moves on to the next piece that has rows; false at the end. */
  async load(): Promise<boolean> {
    while (this.exhausted) {
      const { done, value: piece } = await this.pieces.next();
      if (done) return false;
      if (this.piece) this.reader.buffers.give(this.piece.bytes.buffer);
      [this.piece, this.batch, this.row] = [piece, viewStored(piece.bytes, piece.layout), 0];
      this.records += piece.records;
      this.numberOf = (piece.groupings?.[0].names ?? piece.labelNames).map((name: string, id: number) => {
        if (!this.numbers.has(name)) {
          this.numbers.set(name, this.names.push(name) - 1);
          this.places.push(piece.place(piece.labelLines[id] ?? 0));
        }
        return this.numbers.get(name) as number;
      });
      // The limit is for each label column, and `Groupings` holds them to it. This one bounds the names of all.
      const most = this.groupingCount > 0 ? this.groupingCount * (MAX_LABELS + 1) : MAX_LABELS;
      if (this.names.length > most) throw new InputError(`${this.places[most]}: ${TOO_MANY_LABELS}`);
    }
    return true;
  }

  /** Reads to the end, so that `records` is complete. Gives the number of rows that were left. */
  async finish(): Promise<number> {
    let left = 0;
    for (; await this.load(); this.row = this.batch.rows) left += this.batch.rows - this.row;
    return left;
  }

  async restart(): Promise<void> {
    await this.finish();
    this.pieces = this.scope.iterate(this.reader.pieces());
    this.records = 0;
  }
}

export const recordOf = (
  { recordsBefore }: PlacedPiece,
  { rowNumbers }: Pick<Batch, 'rowNumbers'>,
  row: number,
): number => recordsBefore + (rowNumbers ? rowNumbers[row] - 1 : row);
