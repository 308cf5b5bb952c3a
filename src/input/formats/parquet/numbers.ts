// Columns and lists of plain numbers, straight into typed arrays. hyparquet would box every value and every level of a
// page, and DuckDB writes pages of 100 MB.

import type { ColumnMetaData, SchemaTree } from 'hyparquet';
import { getMaxDefinitionLevel, isListLike } from 'hyparquet/src/schema.js';
import type { Floats } from '../../../batch/batch.js';
import { bytesOf, copyBytes } from '../../../bytes.js';
import type { Allocate } from '../../bytes/ranges.js';
import type { Numbers } from '../../parse/slices.js';
import { type HybridReader, splitPage } from './hybrid.js';
import { type Chunk, OWN_CODECS, type PageHeader, type Pages } from './pages.js';
import type { Allocators } from './rooms.js';

const MOST_VALUES = 2 ** 25;
/** Integer types whose values are what they are stored as. */
const SIGNED_OR_SHORT = /^(INT_\d+|UINT_(8|16))$/;

/** How a field stores its numbers. */
export interface NumberField {
  type: 'FLOAT' | 'DOUBLE' | 'INT32' | 'INT64';
  /** Whether its integers may have more than 53 bits. */
  lossy: boolean;
  /** The definition level of a value that is there. */
  present: number;
  /** For a list, the least definition level of an item; one less is an empty list. */
  item?: number;
}

function holdsSmallIntegers(chunk: ColumnMetaData | undefined): boolean {
  const { min_value: least, max_value: most } = chunk?.statistics ?? {};
  return [least, most].every((value) => typeof value === 'bigint' && Number.isSafeInteger(Number(value)));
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
    (converted_type ? SIGNED_OR_SHORT.test(converted_type) : !logical_type) &&
    leaf.children.length === 0 &&
    repeats === Number(isList) &&
    (isList || path.length === 1);
  const known = chunks.every((chunk) => chunk?.encodings.every((encoding) => /^(PLAIN|RLE|BIT_PACKED)/.test(encoding)));
  if (!plain || !known || (type !== 'FLOAT' && type !== 'DOUBLE' && type !== 'INT32' && type !== 'INT64'))
    return undefined;
  const levelOf = (depth: number): number => getMaxDefinitionLevel([field, ...path.slice(0, depth)]);
  return {
    type,
    lossy: type === 'INT64' && !chunks.every(holdsSmallIntegers),
    present: levelOf(path.length),
    item: isList ? levelOf(2) : undefined,
  };
}

interface Page {
  /** Its entries that have not been read. An entry is a value, a null, or a list that is empty or null. */
  left: number;
  data: Uint8Array;
  repetitions?: HybridReader;
  definitions?: HybridReader;
  indices?: HybridReader;
}

/** Where a cursor stands, for another thread's to go on from. */
enum Place {
  /** What is left of the chunk. The codec is an index into `OWN_CODECS`. */
  position,
  end,
  codec,
  /** The positions of the dictionary and of the present data page, or -1. */
  dictionary,
  page,
  entriesLeft,
  bytesLeft,
  /** Four numbers for each of the page's readers. */
  repetitions,
  definitions = repetitions + 4,
  indices = definitions + 4,
}

export const PLACE_LENGTH = Place.indices + 4;

const READERS = ['repetitions', 'definitions', 'indices'] as const;

/** Takes out the entry that each empty or null list has. `absent` has the length for each such entry: 0 or −1. */
function dropAbsent(values: Floats, lengths: Int32Array, absent: Map<number, number>): Numbers {
  let kept = 0;
  for (let row = 0, from = 0; row < lengths.length; row++) {
    const entries = lengths[row];
    lengths[row] = absent.get(from) ?? entries;
    values.copyWithin(kept, from, from + entries);
    kept += Math.max(0, lengths[row]);
    from += entries;
  }
  return { values: values.subarray(0, kept), lengths };
}

export class NumberCursor {
  private readonly Floats: Float32ArrayConstructor | Float64ArrayConstructor;
  private dictionary: Floats = new Float64Array(0);
  private page: Page = { left: 0, data: new Uint8Array(0) };
  /** Where those two start in the file. */
  private starts = { dictionary: -1, page: -1 };
  /** For the present `take`: the entries so far, those of them that are no items, and the last list that was begun. */
  private values: Floats = new Float64Array(0);
  private filled = 0;
  private readonly absent = new Map<number, number>();
  private row = -1;

  constructor(
    private readonly pages: Pages,
    private readonly field: NumberField,
    private readonly rooms: Allocators,
  ) {
    this.Floats = field.type === 'FLOAT' ? Float32Array : Float64Array;
  }

  /** Starts on a row group. */
  open(chunk: Chunk): void {
    this.pages.rest = { ...chunk };
    this.starts = { dictionary: -1, page: -1 };
    this.dictionary = new Float64Array(0);
    this.page = { left: 0, data: new Uint8Array(0) };
  }

  save(place: Float64Array): void {
    const { pages, starts, page } = this;
    place[Place.position] = pages.rest.position;
    place[Place.end] = pages.rest.end;
    place[Place.codec] = OWN_CODECS.indexOf(pages.rest.codec);
    place[Place.dictionary] = starts.dictionary;
    place[Place.page] = starts.page;
    place[Place.entriesLeft] = page.left;
    place[Place.bytesLeft] = page.data.length;
    for (const reader of READERS) page[reader]?.save(place, Place[reader]);
  }

  /** Goes on from where a cursor with the same rooms has saved its place. */
  resume(place: Float64Array): void {
    const rest = { end: place[Place.end], codec: OWN_CODECS[place[Place.codec]] as Chunk['codec'] };
    if (rest.end !== this.pages.rest.end) this.open({ ...rest, position: 0 });
    for (const kind of ['dictionary', 'page'] as const) {
      if (place[Place[kind]] === this.starts[kind]) continue;
      this.pages.rest.position = place[Place[kind]];
      this.nextPage(true);
    }
    const { page } = this;
    this.pages.rest.position = place[Place.position];
    page.left = place[Place.entriesLeft];
    page.data = page.data.subarray(page.data.length - place[Place.bytesLeft]);
    for (const reader of READERS) page[reader]?.resume(place, Place[reader]);
  }

  /** The values last until the next call. */
  take(rows: number): Numbers {
    [this.filled, this.row] = [0, -1];
    if (this.field.item !== undefined) return this.takeLists(rows);
    while (this.filled < rows) {
      if (this.page.left === 0) this.nextPage();
      this.readEntries(Math.min(rows - this.filled, this.page.left));
    }
    return { values: this.values.subarray(0, rows) };
  }

  private takeLists(rows: number): Numbers {
    const lengths = new Int32Array(rows);
    this.absent.clear();
    // The last list ends where the next starts, or with the column.
    do {
      if (this.page.left === 0) this.nextPage();
      this.readEntries(this.countEntries(lengths));
    } while (this.page.left === 0 && (this.row + 1 < rows || !this.pages.ended));
    const values = this.values.subarray(0, this.filled);
    return this.absent.size > 0 ? dropAbsent(values, lengths, this.absent) : { values, lengths };
  }

  /** Adds the page's entries to the lengths of their lists, up to the last list's end. The level 0 begins a list. */
  private countEntries(lengths: Int32Array): number {
    const { repetitions, left } = this.page;
    let count = 0;
    while (repetitions && count < left) {
      const begins = repetitions.peek() === 0;
      if (begins && this.row + 1 === lengths.length) break;
      if (begins) this.row += repetitions.skipWhile(0, 1);
      const entries = Number(begins) + repetitions.skipWhile(1, left - count - Number(begins));
      if (entries === 0 || this.row < 0) throw new Error('a list has no start');
      lengths[this.row] += entries;
      count += entries;
    }
    return count;
  }

  private readEntries(count: number): void {
    const { definitions } = this.page;
    const { present, item = 0 } = this.field;
    const end = this.filled + count;
    if (end > MOST_VALUES) throw new Error('its lists are too long');
    if (end > this.values.length) {
      const before = this.values;
      this.values = new this.Floats(Math.ceil(1.25 * end));
      this.values.set(before);
    }
    this.page.left -= count;
    while (this.filled < end) {
      const level = definitions?.peek() ?? present;
      const run = definitions?.skipWhile(level, level < item ? 1 : end - this.filled) ?? count;
      const out = this.values.subarray(this.filled, this.filled + run);
      if (level < item) this.absent.set(this.filled, level < item - 1 ? -1 : 0);
      if (level !== present) out.fill(Number.NaN);
      else if (this.page.indices) this.page.indices.lookUp(this.dictionary, out);
      else this.page.data = this.readPlain(this.page.data, out);
      this.filled += run;
    }
  }

  /** Fills `out`, and gives the bytes that are left. */
  private readPlain(data: Uint8Array, out: Floats): Uint8Array {
    const { type, lossy } = this.field;
    const length = out.length * (type === 'FLOAT' || type === 'INT32' ? 4 : 8);
    if (length > data.length) throw new Error('a page ends early');
    const view = new DataView(data.buffer, data.byteOffset, length);
    if (type === 'INT32') for (let i = 0; i < out.length; i++) out[i] = view.getInt32(4 * i, true);
    else if (type !== 'INT64') copyBytes(data.subarray(0, length), bytesOf(out));
    for (let i = 0; type === 'INT64' && i < out.length; i++) {
      out[i] = view.getInt32(8 * i + 4, true) * 2 ** 32 + view.getUint32(8 * i, true);
      if (!lossy && !Number.isSafeInteger(out[i])) throw new Error("a value lies outside its column's statistics");
    }
    return data.subarray(length);
  }

  /** After a dictionary or an empty page, no entries are left. See `Pages` for `taken`. */
  private nextPage(taken = false): void {
    const { type, present, item } = this.field;
    const { position } = this.pages.rest;
    const roomFor = (next: PageHeader): Allocate => this.rooms[next.dictionary_page_header ? 'dictionary' : 'data'];
    const { header, data, count, wasThere } = this.pages.next(roomFor, taken);
    if (count === 0) return;
    this.starts[header.dictionary_page_header ? 'dictionary' : 'page'] = position;
    if (header.dictionary_page_header) {
      if (count * (type === 'FLOAT' || type === 'INT32' ? 4 : 8) > data.length) throw new Error('a page ends early');
      // It stays where it is, unless its values grow.
      this.dictionary =
        type === 'INT32' ? new Float64Array(count) : new this.Floats(data.buffer as ArrayBuffer, 0, count);
      if (type === 'INT32' || (type === 'INT64' && !wasThere)) this.readPlain(data, this.dictionary);
      return;
    }
    const { encoding, ...parts } = splitPage(header, data, [item === undefined ? 0 : 1, present]);
    if (encoding !== 'PLAIN' && !parts.indices) throw new Error(`a page has the unlisted encoding ${encoding}`);
    this.page = { left: count, ...parts };
  }
}
