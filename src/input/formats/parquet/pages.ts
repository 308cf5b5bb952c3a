// One column of a row group, a page at a time. pandas puts a million rows in a group, so decoding whole groups, as
// hyparquet's own reader does, would hold gigabytes.

import * as zlib from 'node:zlib';
import type { ColumnMetaData, Compressors } from 'hyparquet';
import { parquetHeader } from 'hyparquet/src/column.js';
import { decompressPage } from 'hyparquet/src/datapage.js';
import { InputError } from '../../../errors.js';
import { sum } from '../../../kernel/matrix.js';
import type { OpenFile } from '../../bytes/byte-stream.js';
import { type Allocate, readRange } from '../../bytes/ranges.js';
import { snappyRoom, unsnappy } from './snappy.js';

export type PageHeader = ReturnType<typeof parquetHeader>;

const MAX_PAGE_BYTES = 256 * 2 ** 20;
const MAX_PAGE_VALUES = 2 ** 25;

/** Version 2 leaves the levels uncompressed, and has their lengths in its header. */
export const levelLengths = ({ data_page_header_v2: second }: PageHeader): number[] =>
  second ? [second.repetition_levels_byte_length, second.definition_levels_byte_length] : [];

export class Pages {
  private readonly end: number;
  private position: number;

  constructor(
    private readonly name: string,
    private readonly file: OpenFile,
    readonly column: ColumnMetaData,
    private readonly compressors: Compressors,
  ) {
    this.position = Number(column.dictionary_page_offset || column.data_page_offset);
    this.end = this.position + Number(column.total_compressed_size);
  }

  get ended(): boolean {
    return this.position >= this.end;
  }

  /** The next page with its number of values. It is unpacked in the room that it is read into, from `roomFor`. */
  next(roomFor: (header: PageHeader) => Allocate): {
    header: PageHeader;
    data: Uint8Array<ArrayBuffer>;
    count: number;
  } {
    if (this.ended) throw new Error('a column has fewer rows than its row group');
    const header = this.readHeader();
    const count =
      (header.data_page_header ?? header.data_page_header_v2 ?? header.dictionary_page_header)?.num_values ?? 0;
    if (
      Math.max(header.uncompressed_page_size, header.compressed_page_size) > MAX_PAGE_BYTES ||
      count > MAX_PAGE_VALUES
    ) {
      throw new InputError(`${this.name}: a Parquet page is over the limit of 256 MiB. Save it with smaller pages.`);
    }
    if (count < 0) throw new Error('a page has a negative number of values');
    const { compressed_page_size: packed, uncompressed_page_size: size } = header;
    const room = roomFor(header)(snappyRoom(size, packed));
    const bytes = readRange(this.file, this.position, packed, () => room.subarray(room.length - packed));
    this.position += bytes.length;
    // zlib has crc32 from Node 20.15.
    if (header.crc !== undefined && 'crc32' in zlib && zlib.crc32(bytes) !== header.crc >>> 0) {
      throw new Error('the checksum of a page does not match');
    }
    const kept = sum(levelLengths(header));
    const codec = header.data_page_header_v2?.is_compressed === false ? 'UNCOMPRESSED' : this.column.codec;
    room.copyWithin(0, bytes.byteOffset, bytes.byteOffset + kept);
    if (codec === 'SNAPPY') unsnappy(room, bytes.byteOffset + kept, kept, size);
    else if (size > kept) room.set(decompressPage(bytes.subarray(kept), size - kept, codec, this.compressors), kept);
    return { header, data: room.subarray(0, size), count };
  }

  private readHeader(): PageHeader {
    // Headers are short unless they carry statistics of long strings.
    for (let length = 1024; ; length *= 32) {
      const bytes = readRange(this.file, this.position, Math.min(length, this.end - this.position));
      const reader = { view: new DataView(bytes.buffer), offset: 0 };
      try {
        const header = parquetHeader(reader);
        if (reader.offset >= length) throw new Error('a page header is too long');
        this.position += reader.offset;
        return header;
      } catch (error) {
        if (bytes.length < length || length >= 2 ** 20) throw error;
      }
    }
  }
}
