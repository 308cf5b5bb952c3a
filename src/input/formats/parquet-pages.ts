// One column of a row group, a page at a time. pandas puts a million rows in a group, so decoding whole groups, as
// hyparquet's own reader does, would hold gigabytes.

import { readSync } from 'node:fs';
import * as zlib from 'node:zlib';
import type { ColumnMetaData, DecodedArray, SchemaTree } from 'hyparquet';
import { parquetHeader, readPage } from 'hyparquet/src/column.js';
import { convert, convertWithDictionary } from 'hyparquet/src/convert.js';
import { decompressPage, readDataPage } from 'hyparquet/src/datapage.js';
import { getTreePath } from 'hyparquet/src/schema.js';
import { compressors } from 'hyparquet-compressors';
import { InputError } from '../../errors.js';
import type { OpenFile } from '../bytes/byte-stream.js';
import { conversionOf } from './parquet-types.js';

type PageHeader = ReturnType<typeof parquetHeader>;

const MAX_PAGE_BYTES = 256 * 2 ** 20;
const MAX_PAGE_VALUES = 2 ** 25;

export function readRange(file: OpenFile, start: number, length: number): Uint8Array<ArrayBuffer> {
  if (!(start >= 0 && length >= 0 && start + length <= file.size)) throw new Error('it points outside itself');
  const bytes = new Uint8Array(length);
  for (let done = 0; done < length; ) {
    const count = readSync(file.descriptor, bytes, done, length - done, start + done);
    if (count === 0) throw new Error('it ends early');
    done += count;
  }
  return bytes;
}

export class ColumnCursor {
  private readonly decoder: Parameters<typeof readPage>[2];
  private readonly repeated: boolean;
  private readonly end: number;
  private position: number;
  private dictionary: DecodedArray | undefined;
  private values: DecodedArray = [];
  private used = 0;

  constructor(
    private readonly name: string,
    private readonly file: OpenFile,
    column: ColumnMetaData,
    tree: SchemaTree,
    readonly path: string[],
  ) {
    const schemaPath = getTreePath(tree, this.path);
    this.decoder = { ...column, pathInSchema: this.path, schemaPath, compressors, ...conversionOf(schemaPath) };
    this.repeated = schemaPath.slice(1).some((node) => node.element.repetition_type === 'REPEATED');
    this.position = Number(column.dictionary_page_offset || column.data_page_offset);
    this.end = this.position + Number(column.total_compressed_size);
  }

  /** The values of the next `rows` rows. */
  take(rows: number): DecodedArray {
    if (this.used + rows < this.values.length) {
      this.used += rows;
      return this.values.slice(this.used - rows, this.used);
    }
    const taken: unknown[] = [];
    while (taken.length < rows) {
      // A list may go on in the next page, so the last one waits for that page.
      const ready = this.values.length - (this.repeated && this.position < this.end ? 1 : 0);
      if (this.used >= ready) this.nextPage();
      else while (this.used < ready && taken.length < rows) taken.push(this.values[this.used++]);
    }
    return taken;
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

  /** A flat page that has no nulls, as a typed array where it holds numbers. `readPage` would box every value. */
  private withoutNulls(bytes: Uint8Array, header: PageHeader): DecodedArray | undefined {
    const { decoder } = this;
    const page = header.data_page_header;
    if (!page || this.repeated || this.path.length > 1) return undefined;
    const plain = decompressPage(bytes, header.uncompressed_page_size, decoder.codec, compressors);
    const { dataPage } = readDataPage(plain, page, decoder);
    return dataPage.length === page.num_values
      ? convertWithDictionary(dataPage, this.dictionary, page.encoding, decoder)
      : undefined;
  }

  private nextPage(): void {
    if (this.position >= this.end) throw new Error('a column has fewer rows than its row group');
    const header = this.readHeader();
    const count = (header.data_page_header ?? header.data_page_header_v2 ?? header.dictionary_page_header)?.num_values;
    if (
      Math.max(header.uncompressed_page_size, header.compressed_page_size) > MAX_PAGE_BYTES ||
      Number(count) > MAX_PAGE_VALUES
    ) {
      throw new InputError(`${this.name}: a Parquet page is over the limit of 256 MiB. Save it with smaller pages.`);
    }
    const bytes = readRange(this.file, this.position, header.compressed_page_size);
    this.position += bytes.length;
    // zlib has crc32 from Node 20.15.
    if (header.crc !== undefined && 'crc32' in zlib && zlib.crc32(bytes) !== header.crc >>> 0) {
      throw new Error('the checksum of a page does not match');
    }
    if (count === 0) return;
    const unfinished = this.repeated ? Array.from(this.values.slice(this.used) as unknown[]) : undefined;
    const reader = { view: new DataView(bytes.buffer), offset: 0 };
    const data =
      this.withoutNulls(bytes, header) ??
      readPage(reader, header, this.decoder, this.dictionary, unfinished, 0).data ??
      [];
    if (header.type === 'DICTIONARY_PAGE') this.dictionary = convert(data, this.decoder);
    else {
      this.values = data;
      this.used = 0;
    }
  }
}
