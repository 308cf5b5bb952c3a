// The values of any leaf column, as hyparquet decodes them.

import type { ColumnMetaData, DecodedArray, SchemaTree } from 'hyparquet';
import { readPage } from 'hyparquet/src/column.js';
import { convert, convertWithDictionary } from 'hyparquet/src/convert.js';
import { readDataPage } from 'hyparquet/src/datapage.js';
import { getMaxDefinitionLevel, getMaxRepetitionLevel, getTreePath } from 'hyparquet/src/schema.js';
import { splitPage } from './hybrid.js';
import { chunkOf, type PageHeader, type Pages } from './pages.js';
import { conversionOf } from './types.js';

export class ColumnCursor {
  private readonly decoder: Parameters<typeof readPage>[2];
  private readonly repeated: boolean;
  private dictionary: DecodedArray | undefined;
  private values: DecodedArray = [];
  private used = 0;

  constructor(
    private readonly pages: Pages,
    column: ColumnMetaData,
    tree: SchemaTree,
    readonly path: string[],
  ) {
    const schemaPath = getTreePath(tree, path);
    pages.rest = chunkOf(column);
    this.decoder = {
      ...column,
      codec: 'UNCOMPRESSED',
      pathInSchema: path,
      schemaPath,
      ...conversionOf(schemaPath),
    };
    this.repeated = schemaPath.slice(1).some((node) => node.element.repetition_type === 'REPEATED');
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
      const ready = this.values.length - (this.repeated && !this.pages.ended ? 1 : 0);
      if (this.used >= ready) this.nextPage();
      else while (this.used < ready && taken.length < rows) taken.push(this.values[this.used++]);
    }
    return taken;
  }

  /** A flat page that has no nulls, as a typed array where it holds numbers. `readPage` would box every value. */
  private withoutNulls(bytes: Uint8Array, header: PageHeader): DecodedArray | undefined {
    const { decoder } = this;
    const page = header.data_page_header;
    if (!page || this.repeated || this.path.length > 1) return undefined;
    const { dataPage } = readDataPage(bytes, page, decoder);
    return dataPage.length === page.num_values
      ? convertWithDictionary(dataPage, this.dictionary, page.encoding, decoder)
      : undefined;
  }

  private nextPage(): void {
    const { header: stored, data: page, count } = this.pages.next(() => (length) => new Uint8Array(length));
    if (count === 0) return;
    const header = { ...stored, compressed_page_size: page.length };
    if (!header.dictionary_page_header) {
      const { schemaPath } = this.decoder;
      const { repetitions, definitions, indices } = splitPage(header, page, [
        getMaxRepetitionLevel(schemaPath.slice(1)),
        getMaxDefinitionLevel(schemaPath),
      ]);
      for (const runs of [repetitions, definitions, indices]) runs?.checkRuns(count, runs !== indices);
    }
    const unfinished = this.repeated ? Array.from(this.values.slice(this.used) as unknown[]) : undefined;
    // hyparquet would read on to the end of the buffer.
    const bytes = page.slice();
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
