// Numbers are decoded on the workers. A task is some rows of all columns. It takes its turn at each column, goes on
// from where the task before it stopped, and leaves its own place there in shared memory.

import type { Kernel } from '../../../kernel/kernel.js';
import { defineReadingJob } from '../../../runtime/job.js';
import { ranges } from '../../../runtime/ranges.js';
import type { Scope } from '../../../runtime/scope.js';
import { sharedDoubles } from '../../../runtime/shared.js';
import { cancelTurns, createTurns, PARTS, passingTurnsOn, type Turns, takeTurns } from '../../../runtime/turns.js';
import type { OpenFile } from '../../bytes/byte-stream.js';
import { corruptError } from '../../bytes/ranges.js';
import type { ReadPlan } from '../../columns/schema.js';
import { pieceOf } from '../../parse/cell-rows.js';
import type { Field } from '../../parse/fields.js';
import type { Piece } from '../../parse/piece.js';
import { type FieldValues, slicingOf } from '../../parse/slices.js';
import type { ParseTask } from '../../parse/table.js';
import type { ParquetFile } from './file.js';
import { NumberCursor, type NumberField, PLACE_LENGTH } from './numbers.js';
import { type Chunk, OWN_CODECS, Pages, zstdCodec } from './pages.js';
import { fixed, type PageRooms } from './rooms.js';

interface Context {
  name: string;
  file: OpenFile;
  fieldOf: Field[];
  plan: ReadPlan;
  /** The fields of numbers, each with its index among a slice's parts. */
  columns: { part: number; field: NumberField; rooms: PageRooms }[];
  /** A cursor's place for each of them. */
  places: Float64Array;
  turns: Turns;
}

interface Task {
  turn: number;
  rows: number;
  /** Set if the rows are the first of a row group. */
  chunks?: Chunk[];
  /** The parts that the main thread has decoded. */
  parts: FieldValues[];
  buffer: SharedArrayBuffer;
}

function decoder(context: Context, kernel: Kernel): (task: Task) => Piece {
  const { name, file, plan, columns, places, turns } = context;
  const { cellRowsOf } = slicingOf(context.fieldOf, plan);
  const codecs = zstdCodec(name, kernel);
  const cursors = columns.map(
    ({ field, rooms }) => new NumberCursor(new Pages(name, file, codecs), field, fixed(rooms)),
  );
  return ({ turn, rows, chunks, parts, buffer }) => {
    const decode = (column: number): void => {
      const place = places.subarray(column * PLACE_LENGTH, (column + 1) * PLACE_LENGTH);
      if (chunks) cursors[column].open(chunks[column]);
      else cursors[column].resume(place);
      parts[columns[column].part] = cursors[column].take(rows);
      cursors[column].save(place);
    };
    try {
      takeTurns(turns, turn, (first) => {
        for (let column = first; column < columns.length; column += PARTS) decode(column);
      });
    } catch (error) {
      throw corruptError(name, 'Parquet file', error);
    }
    return pieceOf(cellRowsOf({ rows, parts }), plan, buffer, kernel);
  };
}

export const parquetJob = passingTurnsOn(defineReadingJob('parquet', decoder), ({ turns }, { turn }) => [turns, turn]);

/** Undefined unless all coordinates are plain numbers, in a codec that the workers have. */
export function parallelTasks(
  source: ParquetFile,
  fieldOf: Field[],
  plan: ReadPlan,
  scope: Scope,
): AsyncGenerator<ParseTask> | undefined {
  const { positions, coordinates, asFloats, step } = slicingOf(fieldOf, plan);
  const fieldAt = (position: number): NumberField | undefined =>
    source.codecsOf(position).every((codec) => OWN_CODECS.includes(codec))
      ? source.numbersAt(position, asFloats)
      : undefined;
  const fields = positions.map(fieldAt);
  const isCovered = positions.every((position, part) => fields[part] || !coordinates.has(position));
  if (coordinates.size === 0 || !isCovered) return undefined;
  const columns = positions.flatMap((position, part) => {
    const field = fields[part];
    return field ? [{ part, field, rooms: source.ampleRoomsOf(position) }] : [];
  });
  const [places, turns] = [sharedDoubles(columns.length * PLACE_LENGTH), createTurns()];
  const { name, file } = source;
  const decode = scope.bind(parquetJob, { name, file, fieldOf, plan, columns, places, turns });

  async function* tasks(): AsyncGenerator<ParseTask> {
    const unwatch = scope.watch(() => cancelTurns(turns));
    let turn = 0;
    let latest: Promise<void> = Promise.resolve();
    for (const [group, { num_rows }] of source.metadata.row_groups.entries()) {
      const chunks = source.decoding(() => columns.map(({ part }) => source.chunkAt(group, positions[part])));
      const readers = source.decoding(() =>
        positions.map((position, part) => (fields[part] ? undefined : source.readerOf(group, position, asFloats))),
      );
      for (const [from, to] of ranges(Number(num_rows), step)) {
        const rows = to - from;
        const parts = source.decoding(() => readers.map((read) => ownCopy(read?.(rows))));
        const task = { turn: turn++, rows, parts, chunks: from === 0 ? chunks : undefined };
        let ended = (): void => {};
        latest = new Promise((resolve) => {
          ended = resolve;
        });
        yield (buffer) => decode({ ...task, buffer }).finally(ended);
      }
    }
    // The file must stay open, and the rooms be left alone, until the last task has had its turns.
    await scope.guard(latest);
    unwatch();
  }
  return tasks();
}

/** A cursor's numbers last only until it is asked again, which may be before the task has been sent. */
const ownCopy = (part: FieldValues = { boxed: [] }): FieldValues =>
  'values' in part ? { ...part, values: part.values.slice() } : part;
