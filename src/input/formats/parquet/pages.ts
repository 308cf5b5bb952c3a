// One column of a row group, a page at a time. pandas puts a million rows in a group, so decoding whole groups, as
// hyparquet's own reader does, would hold gigabytes.

import type { ColumnMetaData, Compressors } from 'hyparquet';
import { parquetHeader } from 'hyparquet/src/column.js';
import { decompressPage } from 'hyparquet/src/datapage.js';
import { copyBytes } from '../../../bytes.js';
import { InputError } from '../../../errors.js';
import { sum } from '../../../kernel/matrix.js';
import { packages } from '../../../system/installation.js';
import type { OpenFile } from '../../bytes/byte-stream.js';
import { type Allocate, readRange } from '../../bytes/ranges.js';
import { unpackZstd } from '../../bytes/zstd.js';
import { snappyRoom, unsnappy } from './snappy.js';

export type PageHeader = ReturnType<typeof parquetHeader>;

const MAX_PAGE_BYTES = 256 * 2 ** 20;
const MAX_PAGE_VALUES = 2 ** 25;

/** Version 2 leaves the levels uncompressed, and has their lengths in its header. */
export const levelLengths = ({ data_page_header_v2: second }: PageHeader): number[] =>
  second ? [second.repetition_levels_byte_length, second.definition_levels_byte_length] : [];

export const OWN_CODECS: (string | undefined)[] = ['UNCOMPRESSED', 'SNAPPY', 'ZSTD'];

/** The zstd decoder of hyparquet-compressors gets far matches wrong, and verifies no checksum. */
export const zstdCodec = (name: string, owner: object): Compressors => ({
  ZSTD(packed, length) {
    const page = new Uint8Array(length);
    unpackZstd(packed, page, name, owner);
    return page;
  },
});

/** The pages that lie from `position` up to `end` in the file. */
export interface Chunk {
  position: number;
  end: number;
  codec: ColumnMetaData['codec'];
}

export function chunkOf(column: ColumnMetaData): Chunk {
  const position = Number(column.dictionary_page_offset || column.data_page_offset);
  return { position, end: position + Number(column.total_compressed_size), codec: column.codec };
}

function verify(bytes: Uint8Array, checksum: number): void {
  // zlib has crc32 from Node 20.15.
  const { crc32 }: Partial<typeof import('node:zlib')> = packages()('node:zlib');
  if (crc32 && crc32(bytes) !== checksum >>> 0) throw new Error('the checksum of a page does not match');
}

export class Pages {
  /** What is left of the chunk. */
  rest: Chunk = { position: 0, end: 0, codec: 'UNCOMPRESSED' };

  constructor(
    private readonly name: string,
    private readonly file: OpenFile,
    private readonly compressors: Compressors,
  ) {}

  get ended(): boolean {
    return this.rest.position >= this.rest.end;
  }

  /**
   * The next page with its number of values. It is unpacked in the room that it is read into, from `roomFor`. If another
   * thread has `taken` the page and the room is shared, it is found there.
   */
  next(roomFor: (header: PageHeader) => Allocate, taken = false) {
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
    const wasThere = taken && room.buffer instanceof SharedArrayBuffer;
    if (!wasThere) this.unpack(header, room);
    this.rest.position += packed;
    return { header, data: room.subarray(0, size), count, wasThere };
  }

  private unpack(header: PageHeader, room: Uint8Array): void {
    const { compressed_page_size: packed, uncompressed_page_size: size } = header;
    const codec = header.data_page_header_v2?.is_compressed === false ? 'UNCOMPRESSED' : this.rest.codec;
    const start = codec === 'UNCOMPRESSED' ? 0 : room.length - packed;
    const bytes = readRange(this.file, this.rest.position, packed, () => room.subarray(start, start + packed));
    if (header.crc !== undefined) verify(bytes, header.crc);
    const kept = sum(levelLengths(header));
    room.copyWithin(0, start, start + kept);
    if (codec === 'SNAPPY') unsnappy(room, start + kept, kept, size);
    else if (size > kept) {
      const values = decompressPage(bytes.subarray(kept), size - kept, codec, this.compressors);
      if (codec !== 'UNCOMPRESSED') copyBytes(values, room, kept);
    }
  }

  private readHeader(): PageHeader {
    // Headers are short unless they carry statistics of long strings.
    for (let length = 1024; ; length *= 32) {
      const { position, end } = this.rest;
      const bytes = readRange(this.file, position, Math.min(length, end - position));
      const reader = { view: new DataView(bytes.buffer), offset: 0 };
      try {
        const header = parquetHeader(reader);
        if (reader.offset >= length) throw new Error('a page header is too long');
        this.rest.position += reader.offset;
        return header;
      } catch (error) {
        if (bytes.length < length || length >= 2 ** 20) throw error;
      }
    }
  }
}
