// An HDF5 file, through h5wasm. Each file gets an instance whose file system holds that file and nothing else, so no link
// in it can reach another.

import { existsSync, readFileSync, readSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { createContext, Script } from 'node:vm';
import type { Metadata } from 'h5wasm';
import type { Floats } from '../../../batch/batch.js';
import { bytesOf } from '../../../bytes.js';
import { causeOf, InputError } from '../../../errors.js';
import { sum } from '../../../kernel/matrix.js';
import { MAX_COLUMNS, TOO_MANY_COLUMNS } from '../../../limits.js';
import type { Scope } from '../../../runtime/scope.js';
import { builtFile, packages } from '../../../system/installation.js';
import { printable, quote } from '../../../text.js';
import type { ByteStream, OpenFile } from '../../bytes/byte-stream.js';
import { corruptError } from '../../bytes/ranges.js';
import type { Cell } from '../../columns/schema.js';
import type { StoredArray } from '../../parse/array-fields.js';
import { type ItemType, itemsOf, kindOfItems } from '../numpy/items.js';

type Library = Awaited<typeof import('h5wasm').ready>;

const MAX_CHUNK_BYTES = 2 ** 28;
const STRIPE_BYTES = 2 ** 21;
/** HDF5 can loop for ever on a corrupt file. No call reads much more than one chunk's limit. */
const CALL_MILLISECONDS = 20_000;

/** Deflate, shuffle, Fletcher's checksum, szip, n-bit and scale-offset. */
const OWN_FILTERS = [1, 2, 3, 4, 5, 6];
const PLUGINS: Record<number, string> = { 32000: 'lzf', 32001: 'blosc', 32004: 'lz4', 32015: 'zstd' };
/** Those that this build of Blosc cannot unpack, by their numbers among the filter's settings. */
const LACKING_BLOSC_CODECS: Record<number, string> = { 3: 'Snappy', 4: 'zlib' };
const BLOSC_CODEC_PLACE = 6;

const [INTEGER, FLOAT, STRING, ENUM] = [0, 1, 3, 8];

async function loadLibrary({ descriptor, size }: OpenFile): Promise<Library> {
  // The package exports only one instance for all files.
  const paths = packages()
    .resolve.paths('h5wasm')
    ?.map((folder) => join(folder, 'h5wasm/dist/esm/hdf5_util.js'));
  const { default: create } = await packages()('../system/import.cjs')(
    pathToFileURL(paths?.find(existsSync) ?? 'h5wasm').href,
  );
  const library: Library = await create({ noInitialRun: true, print() {}, printErr() {} });
  library.activate_throwing_error_handler();
  library.FS.writeFile('/input', '');
  const { node } = library.FS.lookupPath('/input', {}) as unknown as {
    node: { usedBytes: number; stream_ops: object };
  };
  const read = (_: unknown, memory: Uint8Array, at: number, length: number, position: number): number =>
    readSync(descriptor, memory, at >>> 0, length, position);
  Object.assign(node, { usedBytes: size, stream_ops: { ...node.stream_ops, read } });
  return library;
}

/** Undefined for a type that holds no plain values. h5wasm turns big-endian ones round itself. */
function itemTypeOf({ type, size, signed, enum_type }: Metadata): ItemType | undefined {
  const isBoolean = type === ENUM && enum_type?.members.TRUE === 1;
  const letter = isBoolean ? 'b' : { [INTEGER]: signed ? 'i' : 'u', [FLOAT]: 'f', [STRING]: 'S' }[type];
  const items = { type: `${letter}${size}`, itemBytes: size, littleEndian: true };
  return kindOfItems(items) ? items : undefined;
}

export class Hdf5File {
  private readonly id: bigint;
  private readonly guard = { context: createContext({}), script: new Script('work()') };

  private constructor(
    readonly name: string,
    private readonly library: Library,
  ) {
    this.id = this.call(() => library.open('/input', library.H5F_ACC_RDONLY, false, -1, -1));
  }

  static async open(stream: ByteStream, scope: Scope): Promise<Hdf5File> {
    return new Hdf5File(stream.name, await loadLibrary(await stream.seekable(scope)));
  }

  /** What is at the path; nothing for a link to another file. */
  kindOf(path: string): 'group' | 'dataset' | undefined {
    const { library } = this;
    // A column named `a//b` lies at `a/b`, since HDF5 takes several slashes as one.
    const [, folder = '', leaf = ''] = /^(.*?)\/+([^/]+)\/*$/s.exec(path) ?? [];
    if (!this.namesIn(folder).includes(leaf)) return undefined;
    const type = this.call(() => library.get_type(this.id, path), path);
    if (type === library.H5G_UDLINK) throw this.elsewhere(path);
    return type === library.H5G_GROUP ? 'group' : type === library.H5G_DATASET ? 'dataset' : undefined;
  }

  namesIn(path: string): string[] {
    return path === '' || this.kindOf(path) === 'group'
      ? this.call(() => this.library.get_names(this.id, path || '/', false))
      : [];
  }

  /** An attribute's values; none if it is not there, or holds no plain values. */
  attribute(path: string, key: string): Cell[] {
    const { library, id } = this;
    return this.call(() => {
      const metadata = library.get_attribute_names(id, path).includes(key)
        ? library.get_attribute_metadata(id, path, key)
        : undefined;
      if (!metadata?.shape || !itemTypeOf(metadata)) return [];
      return Array.from(
        this.items(metadata, metadata.total_size, (address) => library.get_attribute_data(id, path, key, address)),
      );
    });
  }

  /** Undefined unless the path holds an array of plain values in one or two dimensions. */
  array(path: string): StoredArray | undefined {
    if (this.kindOf(path) !== 'dataset') return undefined;
    const metadata = this.call(() => this.library.get_dataset_metadata(this.id, path));
    const { shape, chunks, size } = metadata;
    const items = itemTypeOf(metadata);
    if (metadata.virtual_sources?.length) throw this.elsewhere(path);
    if (!items || !shape || shape.length < 1 || shape.length > 2) return undefined;
    const [rows, width = 1] = shape;
    // h5wasm keeps no chunk between reads, so they are of whole rows of chunks, as far as those fit.
    const height = Math.min(chunks?.[0] ?? 1, Math.ceil(MAX_CHUNK_BYTES / (width * size)));
    const stripe = height * Math.ceil((metadata.vlen ? 2 ** 16 : STRIPE_BYTES) / (height * width * size));
    const read = (from: number, count: number): ArrayLike<Cell> =>
      this.call(() => {
        const [counts, starts, steps] = [
          [count, width],
          [from, 0],
          [1, 1],
        ].map((pair) => pair.slice(0, shape.length).map(BigInt));
        return this.items(metadata, count * width, (address) =>
          this.library.get_dataset_data(this.id, path, counts, starts, steps, address),
        );
      }, path);
    const open = async () => {
      if (width > MAX_COLUMNS) throw new InputError(`${this.name}, ${printable(path)}: ${TOO_MANY_COLUMNS}`);
      this.prepareFilters(path, metadata);
      let held: ArrayLike<Cell> = [];
      let [used, next] = [0, 0];
      return async (count: number): Promise<ArrayLike<Cell>> => {
        const parts: ArrayLike<Cell>[] = [];
        for (let left = count * width; left > 0; left -= parts[parts.length - 1].length) {
          if (used === held.length) {
            // A first read is often only for the head, so it is short.
            const length = Math.min(next === 0 && !chunks ? count : stripe, rows - next);
            if (length <= 0) throw corruptError(this.name, 'HDF5 file', `${printable(path)} ends early`);
            [held, used, next] = [read(next, length), 0, next + length];
          }
          parts.push(partOf(held, used, used + left));
          used += parts[parts.length - 1].length;
        }
        return joined(parts);
      };
    };
    return { rows, width: shape[1], kind: kindOfItems(items), open };
  }

  private elsewhere(path: string): InputError {
    return new InputError(
      `${this.name}: ${quote(path)} lies in another file, which is not opened. Save all in one file.`,
    );
  }

  private prepareFilters(path: string, { chunks, size }: Metadata): void {
    const { library, name } = this;
    if ((chunks ?? []).reduce((product, length) => product * length, size) > MAX_CHUNK_BYTES)
      throw new InputError(
        `${name}: a chunk of ${quote(path)} is over the limit of 256 MiB. Save it again with write_h5ad.`,
      );
    for (const { id, name: filter, cd_values } of this.call(() => library.get_dataset_filters(this.id, path))) {
      const codec = PLUGINS[id] === 'blosc' ? LACKING_BLOSC_CODECS[cd_values[BLOSC_CODEC_PLACE]] : undefined;
      if (codec || !(PLUGINS[id] || OWN_FILTERS.includes(id)))
        throw new InputError(
          `${name}: ${quote(path)} is packed by ${codec ? `Blosc with ${codec}` : `the filter ${id}, ${quote(filter)}`}, which is not read. Save it with compression="gzip".`,
        );
      if (!PLUGINS[id]) continue;
      const [file, [folder]] = [`libH5Z${PLUGINS[id]}.so`, library.get_plugin_search_paths()];
      (library.FS as unknown as { mkdirTree(path: string): void }).mkdirTree(folder);
      library.FS.writeFile(`${folder}/${file}`, readFileSync(builtFile(`hdf5/${file}`)));
    }
  }

  /** `fill` has the library write so many items to an address. */
  private items(metadata: Metadata, count: number, fill: (address: bigint) => unknown): ArrayLike<Cell> {
    const { library } = this;
    const length = count * metadata.size;
    const address = length <= 2 * MAX_CHUNK_BYTES ? library._malloc(length + 1) >>> 0 : 0;
    if (address === 0) throw new Error('an array is too large');
    fill(BigInt(address));
    const bytes = library.HEAPU8.slice(address, address + length);
    library._free(address);
    if (!metadata.vlen) return itemsOf(bytes, itemTypeOf(metadata) as ItemType);
    return Array.from(new Uint32Array(bytes.buffer), (pointer) => {
      const text = library.UTF8ToString(pointer);
      library._free(pointer);
      return text;
    });
  }

  private call<T>(work: () => T, path = '/'): T {
    try {
      return this.guard.script.runInContext(Object.assign(this.guard.context, { work }), {
        timeout: CALL_MILLISECONDS,
      });
    } catch (error) {
      // HDF5 gives its whole stack, of which the last entry is the cause.
      const text = causeOf(error);
      if (/external (raw data )?file/.test(text)) throw this.elsewhere(path);

      throw corruptError(this.name, 'HDF5 file', [...text.matchAll(/\(\): (.*)/g)].at(-1)?.[1] ?? text.split('\n')[0]);
    }
  }
}

const partOf = (items: ArrayLike<Cell>, from: number, to: number): ArrayLike<Cell> =>
  Array.isArray(items) ? items.slice(from, to) : (items as Floats).subarray(from, to);

function joined(parts: ArrayLike<Cell>[]): ArrayLike<Cell> {
  if (parts.length === 1) return parts[0];
  if (!ArrayBuffer.isView(parts[0])) return ([] as Cell[]).concat(...(parts as Cell[][]));
  const bytes = Buffer.concat((parts as Floats[]).map(bytesOf));
  return new (parts[0].constructor as Float64ArrayConstructor)(
    bytes.buffer,
    bytes.byteOffset,
    sum(parts.map(({ length }) => length)),
  );
}
