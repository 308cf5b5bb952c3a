// Columns and lists of plain numbers, straight into typed arrays. hyparquet would box every value and every level of a
// page, and DuckDB writes pages of 100 MB.

import type { ColumnMetaData, SchemaTree } from 'hyparquet';
import { decompressPage } from 'hyparquet/src/datapage.js';
import { getMaxDefinitionLevel, isListLike } from 'hyparquet/src/schema.js';
import { compressors } from 'hyparquet-compressors';
import type { Floats } from '../../../batch/batch.js';
import { sum } from '../../../kernel/matrix.js';
import { bytesOf } from '../../../runtime/shared.js';
import { type Allocate, reusedRoom } from '../../bytes/ranges.js';
import type { Numbers } from '../../parse/columnar.js';
import { type HybridReader, splitPage } from './hybrid.js';
import { levelLengths, type PageHeader, type Pages } from './pages.js';
import { snappyRoom, unsnappy } from './snappy.js';

/** Levels and values are decoded this many at a time. */
const CHUNK = 4096;
const MOST_VALUES = 2 ** 25;

/** How a field stores its numbers. */
export interface NumberField {
  type: 'FLOAT' | 'DOUBLE' | 'INT32' | 'INT64';
  /** The definition level of a value that is there. */
  present: number;
  /** For a list, the least definition level of an item; one less is an empty list. */
  item?: number;
  /** Kept from one row group to the next. */
  pageRoom: Allocate;
  dictionaryRoom: Allocate;
}

/** Undefined for any other field. `chunks` are those of its first leaf. */
export function numberField(field: SchemaTree, chunks: (ColumnMetaData | undefined)[]): NumberField | undefined {
  const path = [field];
  while (path[path.length - 1].children.length === 1) path.push(path[path.length - 1].children[0]);
  const leaf = path[path.length - 1];
  const { type, converted_type, logical_type } = leaf.element;
  const repeats = path.filter(({ element }) => element.repetition_type === 'REPEATED').length;
  const isList = isListLike(field) && path.length <= 3;
  const plain =
    !converted_type &&
    !logical_type &&
    leaf.children.length === 0 &&
    repeats === Number(isList) &&
    (isList || path.length === 1);
  const known = chunks.every((chunk) => chunk?.encodings.every((encoding) => /^(PLAIN|RLE|BIT_PACKED)/.test(encoding)));
  if (!plain || !known || (type !== 'FLOAT' && type !== 'DOUBLE' && type !== 'INT32' && type !== 'INT64'))
    return undefined;
  const levelOf = (depth: number): number => getMaxDefinitionLevel([field, ...path.slice(0, depth)]);
  return {
    type,
    present: levelOf(path.length),
    item: isList ? levelOf(2) : undefined,
    pageRoom: reusedRoom(),
    dictionaryRoom: reusedRoom(),
  };
}

export class NumberCursor {
  private readonly Floats: Float32ArrayConstructor | Float64ArrayConstructor;
  private readonly values: Floats;
  private readonly definitions = new Int32Array(CHUNK);
  private readonly repetitions: Int32Array;
  private readonly indices = new Int32Array(CHUNK);
  private dictionary: Floats = new Float64Array(0);
  private page: {
    left: number;
    data: Uint8Array;
    repetitions?: HybridReader;
    definitions?: HybridReader;
    indices?: HybridReader;
  } = { left: 0, data: new Uint8Array(0) };
  /** The entries of the present chunk, and the next one to take. */
  private count = 0;
  private at = 0;
  private readonly taken = reusedRoom();

  constructor(
    private readonly pages: Pages,
    private readonly field: NumberField,
  ) {
    this.Floats = field.type === 'FLOAT' ? Float32Array : Float64Array;
    this.values = new this.Floats(CHUNK);
    this.repetitions = new Int32Array(field.item === undefined ? 0 : CHUNK);
  }

  /** The values last until the next call. */
  take(rows: number): Numbers {
    if (this.field.item !== undefined) return this.takeLists(rows, this.field.item);
    const values = this.room(rows);
    for (let filled = 0; filled < rows; ) {
      while (this.at === this.count) this.decodeChunk();
      const count = Math.min(rows - filled, this.count - this.at);
      values.set(this.values.subarray(this.at, this.at + count), filled);
      this.at += count;
      filled += count;
    }
    return { values };
  }

  private room(length: number): Floats {
    return new this.Floats(this.taken(length * this.Floats.BYTES_PER_ELEMENT).buffer, 0, length);
  }

  private takeLists(rows: number, item: number): Numbers {
    const { repetitions, definitions } = this;
    const lengths = new Int32Array(rows);
    let values = this.room(0);
    let [row, filled] = [-1, 0];
    // The last list ends where the next starts, or with the column.
    while (this.at < this.count || row + 1 < rows || this.page.left > 0 || !this.pages.ended) {
      if (this.at === this.count) this.decodeChunk();
      if (filled > MOST_VALUES) throw new Error('its lists are too long');
      if (filled + CHUNK > values.length) {
        const before = values.subarray(0, filled);
        values = this.room(2 * (filled + CHUNK));
        if (values.buffer !== before.buffer) values.set(before);
      }
      const { count, values: decoded } = this;
      let { at } = this;
      while (at < count && (repetitions[at] !== 0 || ++row < rows)) {
        const next = repetitions.indexOf(0, at + 1);
        const end = next < 0 ? count : Math.min(count, next);
        if (definitions[at] >= item) {
          values.set(decoded.subarray(at, end), filled);
          filled += end - at;
          lengths[row] += end - at;
        } else if (definitions[at] < item - 1) lengths[row] = -1;
        at = end;
      }
      this.at = at;
      if (at < count) break;
    }
    return { values: values.subarray(0, filled), lengths };
  }

  /** Gives each entry a level and a value. After a dictionary or an empty page there are none. */
  private decodeChunk(): void {
    if (this.page.left === 0) this.nextPage();
    const { page, values, definitions, indices, dictionary } = this;
    const { present } = this.field;
    const count = Math.min(CHUNK, page.left);
    page.left -= count;
    [this.count, this.at] = [count, 0];
    page.repetitions?.read(this.repetitions, count);
    const level = page.definitions?.read(definitions, count) ?? present;
    let stored = count;
    for (let i = 0; level !== present && i < count; i++) if (definitions[i] !== present) stored--;
    if (page.indices) {
      page.indices.read(indices, stored);
      for (let i = 0; i < stored; i++) {
        if (indices[i] >= dictionary.length) throw new Error('a value is not in its dictionary');
        values[i] = dictionary[indices[i]];
      }
    } else page.data = this.readPlain(page.data, values.subarray(0, stored));
    for (let i = count - 1; i >= stored; i--) values[i] = definitions[i] === present ? values[--stored] : Number.NaN;
  }

  /** Fills `out`, and gives the bytes that are left. */
  private readPlain(data: Uint8Array, out: Floats): Uint8Array {
    const { type } = this.field;
    const length = out.length * (type === 'FLOAT' || type === 'INT32' ? 4 : 8);
    if (length > data.length) throw new Error('a page ends early');
    const view = new DataView(data.buffer, data.byteOffset, length);
    if (type === 'INT32') for (let i = 0; i < out.length; i++) out[i] = view.getInt32(4 * i, true);
    else if (type === 'INT64')
      for (let i = 0; i < out.length; i++)
        out[i] = view.getInt32(8 * i + 4, true) * 2 ** 32 + view.getUint32(8 * i, true);
    else bytesOf(out).set(data.subarray(0, length));
    return data.subarray(length);
  }

  /** The next page, unpacked in the room that it was read into. */
  private unpackPage(): { header: PageHeader; data: Uint8Array<ArrayBuffer>; count: number } {
    let room = new Uint8Array(0);
    const { header, bytes, count } = this.pages.next(
      ({ dictionary_page_header, uncompressed_page_size, compressed_page_size }) => {
        room = this.field[dictionary_page_header ? 'dictionaryRoom' : 'pageRoom'](
          snappyRoom(uncompressed_page_size, compressed_page_size),
        );
        return room.subarray(room.length - compressed_page_size);
      },
    );
    const [kept, size] = [sum(levelLengths(header)), header.uncompressed_page_size];
    const codec = this.pages.codecOf(header);
    room.copyWithin(0, bytes.byteOffset, bytes.byteOffset + kept);
    if (codec === 'SNAPPY') unsnappy(room, bytes.byteOffset + kept, kept, size);
    else if (size > kept) room.set(decompressPage(bytes.subarray(kept), size - kept, codec, compressors), kept);
    return { header, data: room.subarray(0, size), count };
  }

  private nextPage(): void {
    const { header, data, count } = this.unpackPage();
    if (count === 0) return;
    const { type, present, item } = this.field;
    if (header.dictionary_page_header) {
      // It stays where it is, unless its values grow.
      this.dictionary = type === 'INT32' ? new Float64Array(count) : new this.Floats(data.buffer, 0, count);
      this.readPlain(data, this.dictionary);
      return;
    }
    const { encoding, ...parts } = splitPage(header, data, [item === undefined ? 0 : 1, present]);
    if (encoding !== 'PLAIN' && !parts.indices) throw new Error(`a page has the unlisted encoding ${encoding}`);
    this.page = { left: count, ...parts };
  }
}
