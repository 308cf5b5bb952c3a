// A Parquet file as rows of top-level fields.

import {
  type ColumnMetaData,
  type Compressors,
  type FileMetaData,
  parquetMetadata,
  parquetSchema,
  type SchemaTree,
} from 'hyparquet';
import { assembleNested } from 'hyparquet/src/assemble.js';
import { DEFAULT_PARSERS } from 'hyparquet/src/convert.js';
import { bytesOf } from '../../../bytes.js';
import { InputError } from '../../../errors.js';
import type { Scope } from '../../../runtime/scope.js';
import type { OpenFile } from '../../bytes/byte-stream.js';
import { corruptError, readRange } from '../../bytes/ranges.js';
import type { AsFloats, FieldValues, Slice } from '../../parse/slices.js';
import { ColumnCursor } from './cursor.js';
import { NumberCursor, type NumberField, numberField } from './numbers.js';
import { type Chunk, chunkOf, OWN_CODECS, Pages, zstdCodec } from './pages.js';
import { emptyRooms, growing, type PageRooms } from './rooms.js';
import { snappyRoom } from './snappy.js';
import { leavesOf } from './types.js';

const MAX_FOOTER_BYTES = 64 * 2 ** 20;
/** Most writers end a page, or a dictionary, soon after it has 1 MiB. */
const USUAL_PAGE_BYTES = 1.25 * 2 ** 20;

function readMetadata(file: OpenFile): FileMetaData {
  const tail = bytesOf(readRange(file, Math.max(0, file.size - 8), 8));
  if (tail.toString('latin1', 4) !== 'PAR1') throw new Error('its footer is missing');
  const length = tail.readUInt32LE() + 8;
  if (length > MAX_FOOTER_BYTES) throw new Error('its footer is over the limit of 64 MiB');
  return parquetMetadata(readRange(file, file.size - length, length).buffer as ArrayBuffer);
}

/** Names the top-level fields by their positions, since two may share a name. Gives their own names. */
function renameFields({ children }: SchemaTree): string[] {
  const names = children.map(({ element }) => element.name);
  const move = (node: SchemaTree, name: string): void => {
    node.path[0] = name;
    for (const child of node.children) move(child, name);
  };
  for (const [position, child] of children.entries()) {
    child.element.name = String(position);
    move(child, child.element.name);
  }
  return names;
}

export class ParquetFile {
  readonly metadata: FileMetaData;
  readonly tree: SchemaTree;
  readonly names: string[];
  private readonly indexOf: Map<SchemaTree, number>;
  private readonly numberFields: (NumberField | undefined)[];
  private compressors: Compressors = {};

  constructor(
    readonly name: string,
    readonly file: OpenFile,
    /** By the position of a field. */
    private readonly rooms: PageRooms[],
  ) {
    this.metadata = this.decoding(() => readMetadata(file));
    const { row_groups, num_rows } = this.metadata;
    this.tree = this.decoding(() => parquetSchema(this.metadata));
    if (this.decoding(() => row_groups.reduce((sum, group) => sum + group.num_rows, 0n)) !== num_rows)
      throw new InputError(`${name}: the Parquet file's row counts disagree`);
    this.names = renameFields(this.tree);
    this.indexOf = new Map(leavesOf(this.tree).map((leaf, chunk) => [leaf, chunk]));
    this.numberFields = this.decoding(() =>
      this.tree.children.map((field) => numberField(field, this.chunksOf(leavesOf(field)[0]))),
    );
  }

  /** Call before `slices`. Most files need only Snappy or zstd, and the other codecs take a while to load. */
  async loadCodecs(scope: Scope): Promise<void> {
    const needsOthers = this.metadata.row_groups.some(({ columns }) =>
      columns.some(({ meta_data }) => !OWN_CODECS.includes(meta_data?.codec)),
    );
    const others = needsOthers ? (await import('hyparquet-compressors')).compressors : {};
    this.compressors = { ...others, ...zstdCodec(this.name, scope) };
  }

  decoding<T>(work: () => T): T {
    try {
      return work();
    } catch (error) {
      throw corruptError(this.name, 'Parquet file', error);
    }
  }

  /** Whether the statistics show a flat field to be null in every row. */
  isNeverSet(position: number): boolean {
    const chunks = this.chunksOf(this.tree.children[position]);
    return this.metadata.row_groups.every(({ num_rows }, group) => chunks[group]?.statistics?.null_count === num_rows);
  }

  /** The fields at `positions`, some rows at a time. `asFloats` says which may come with NaN for null, and 53 bits of an integer. */
  *slices(step: number, positions: number[], asFloats: AsFloats): Generator<Slice> {
    for (const [group, { num_rows }] of this.metadata.row_groups.entries()) {
      const readers = this.decoding(() => positions.map((position) => this.readerOf(group, position, asFloats)));
      for (let left = Number(num_rows); left > 0; left -= step) {
        const rows = Math.min(left, step);
        yield { rows, parts: this.decoding(() => readers.map((read) => read(rows))) };
      }
    }
  }

  /** How the field stores its numbers, if it may be read as such. */
  numbersAt(position: number, asFloats: AsFloats): NumberField | undefined {
    const numbers = this.numberFields[position];
    return numbers && asFloats(position, numbers.lossy) ? numbers : undefined;
  }

  /** This and the next two are for a field of numbers, which has one leaf. */
  codecsOf(position: number): (string | undefined)[] {
    return this.chunksOf(this.firstLeaf(position)).map((chunk) => chunk?.codec);
  }

  chunkAt(group: number, position: number): Chunk {
    return chunkOf(this.existingChunk(group, this.firstLeaf(position)));
  }

  /** Rooms for pages of the usual size, and for those up to twice as large as any that was read so far. */
  ampleRoomsOf(position: number): PageRooms {
    const sizes = this.chunksOf(this.firstLeaf(position)).map((chunk) => Number(chunk?.total_uncompressed_size ?? 0));
    const largest = Math.min(
      USUAL_PAGE_BYTES,
      sizes.reduce((a, b) => Math.max(a, b), 0),
    );
    const rooms = this.roomsOf(position);
    for (const allocate of Object.values(growing(rooms))) allocate(snappyRoom(largest, largest));
    return { ...rooms };
  }

  readerOf(group: number, position: number, asFloats: AsFloats): (rows: number) => FieldValues {
    const field = this.tree.children[position];
    const pages = (): Pages => new Pages(this.name, this.file, this.compressors);
    const numbers = this.numbersAt(position, asFloats);
    if (numbers) {
      const cursor = new NumberCursor(pages(), numbers, growing(this.roomsOf(position)));
      cursor.open(this.chunkAt(group, position));
      return (rows) => cursor.take(rows);
    }
    const cursors = leavesOf(field).map(
      (leaf) => new ColumnCursor(pages(), this.existingChunk(group, leaf), this.tree, leaf.path),
    );
    return (rows) => {
      const taken = new Map(cursors.map((cursor) => [cursor.path.join('.'), cursor.take(rows)]));
      if (field.children.length > 0) assembleNested(taken, field, DEFAULT_PARSERS);
      return { boxed: taken.get(field.element.name) ?? [] };
    };
  }

  private firstLeaf(position: number): SchemaTree {
    return leavesOf(this.tree.children[position])[0];
  }

  private roomsOf(position: number): PageRooms {
    this.rooms[position] ??= emptyRooms();
    return this.rooms[position];
  }

  private chunkIn(group: number, leaf: SchemaTree): ColumnMetaData | undefined {
    return this.metadata.row_groups[group].columns[this.indexOf.get(leaf) ?? -1]?.meta_data;
  }

  private existingChunk(group: number, leaf: SchemaTree): ColumnMetaData {
    const { file_path, crypto_metadata } = this.metadata.row_groups[group].columns[this.indexOf.get(leaf) ?? -1] ?? {};
    if (crypto_metadata)
      throw new InputError(`${this.name}: a column that is needed is encrypted. Save it without encryption.`);
    if (file_path)
      throw new InputError(`${this.name} only describes the Parquet files of a table. Name their folder instead.`);
    const chunk = this.chunkIn(group, leaf);
    if (!chunk) throw new Error('a row group lacks a column');
    return chunk;
  }

  private chunksOf(leaf: SchemaTree): (ColumnMetaData | undefined)[] {
    return this.metadata.row_groups.map((_, group) => this.chunkIn(group, leaf));
  }
}
