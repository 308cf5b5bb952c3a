import { bytesOf } from '../../bytes.js';
import { UsageError } from '../../errors.js';
import type { ByteStream } from '../bytes/byte-stream.js';
import { decompressed } from '../bytes/decompress.js';
import { asUtf8 } from '../bytes/encoding.js';
import { refuseForeign } from '../bytes/foreign.js';
import type { InputOptions } from '../options.js';
import type { OpenContext, OpenTable } from '../parse/table.js';
import { openTable as openDelimited } from './delimited/open.js';
import { openOrange, orangeHeader } from './orange.js';

interface Format {
  name: NonNullable<InputOptions['format']>;
  binary?: boolean;
  /** Under --transpose: a matrix turns itself, and a format that declares its rows to be the points refuses. */
  transposes?: 'itself' | 'never';
  /** Tested against the first bytes, read as Latin-1. */
  looks: Pick<RegExp, 'test'>;
  load(): Promise<{ openTable: OpenTable }>;
}

/** The first line that is more than a comment or a lone label, which is a row of zeros, has pairs after its labels. */
function looksLikeLibsvm(head: string): boolean {
  const line = /^(?![ \t]*(#|[^\s,;:]*[ \t]*$)).*\s?/m.exec(head)?.[0] ?? '';
  return /^[ \t]*([^\s,;:]+|\d+(,\d+)+)([ \t]+(\d+|qid):[\w.+-]+)+[ \t]*(#|[\r\n]|[\w.:+ -]{0,30}$)/.test(line);
}

/** The counts of words and of dimensions, and then a word with so many numbers. */
function looksLikeWord2vec(head: string): boolean {
  const [, d, numbers] = /^\d+ (\d+) ?[\r\n]+[^ \r\n]+ ([^\r\n]*)[\r\n]/.exec(head) ?? [];
  return Number(d) > 1 && numbers.trim().split(' ').length === Number(d);
}

/** The first that matches wins. */
const FORMATS: Format[] = [
  { name: 'parquet', binary: true, looks: /^PAR1([^ -~]|.{1,3}\0)/, load: () => import('./parquet/open.js') },
  { name: 'npy', transposes: 'itself', binary: true, looks: /^\x93NUMPY/, load: () => import('./numpy/npy.js') },
  { name: 'arrow', binary: true, looks: /^(ARROW1\0|\xff{4}.{3}\0)/s, load: () => import('./arrow/open.js') },
  { name: 'h5ad', transposes: 'never', binary: true, looks: /^\x89HDF\r\n/, load: () => import('./anndata/open.js') },
  {
    name: 'npz',
    transposes: 'itself',
    binary: true,
    looks: /^PK[^ -~]{2}.{26}[^\0]{1,255}?\.npy/s,
    load: () => import('./numpy/npz.js'),
  },
  {
    name: 'xlsx',
    binary: true,
    looks: /^PK[^ -~]{2}.{26}(xl\/|docProps\/|_rels\/|\[Content_Types)/s,
    load: () => import('./workbook/open.js'),
  },
  { name: 'mtx', transposes: 'itself', looks: /^%%MatrixMarket/i, load: () => import('./matrix-market.js') },
  {
    name: 'arff',
    transposes: 'never',
    looks: /^(?:[ \t]*(?:%[^\r\n]*)?[\r\n])*[ \t]*@relation\s/i,
    load: () => import('./arff.js'),
  },
  {
    name: 'jsonl',
    // A first line that closes what it opens; an array only if another follows, or if it goes on past the look-ahead.
    looks:
      /^(?:(?:\/\/|#)[^\r\n]*(?:\r\n|\r(?!\n)|\n))*\s*(\{[ \t]*"[^\r\n]*(\}[ \t]*[\r\n]|$)|\[(?![ \t]*\{)[^\r\n]*\][ \t]*[\r\n]\s*\[)/,
    load: () => import('./json-lines.js'),
  },
  { name: 'json', looks: /^\s*(\{\s*["}]|\[\s*([[\]{"\d-]|true|false|null|$))/, load: () => import('./json.js') },
  {
    name: 'libsvm',
    transposes: 'never',
    looks: { test: looksLikeLibsvm },
    load: () => import('./libsvm.js'),
  },
  { name: 'word2vec', transposes: 'never', looks: { test: looksLikeWord2vec }, load: () => import('./word2vec.js') },
  {
    name: 'orange',
    transposes: 'never',
    looks: { test: (head) => orangeHeader(head) !== undefined },
    load: async () => ({ openTable: openOrange }),
  },
  { name: 'csv', looks: /^/, load: async () => ({ openTable: openDelimited }) },
];

const LOOK_AHEAD = 2 ** 16;

function recognise(stream: ByteStream, declared: InputOptions['format'], binary: boolean): Format | undefined {
  const head = bytesOf(stream.peeked).toString('latin1', 0, LOOK_AHEAD);
  // JSON comes in two framings, which the content tells apart.
  const names: unknown[] = declared === 'json' ? ['jsonl', 'json'] : [declared];
  const formats = FORMATS.filter((format) => !!format.binary === binary && (!declared || names.includes(format.name)));
  return formats.find(({ looks }) => looks.test(head)) ?? (declared ? formats.at(-1) : undefined);
}

/** The content of a source: unpacked, and decoded unless it is in a binary format. */
export async function openContent(
  source: ByteStream,
  { scope, options, needs }: OpenContext,
): Promise<{ stream: ByteStream; format: Format }> {
  await source.peek(LOOK_AHEAD, needs.flow);
  const bytes = await decompressed(source, scope);
  const binary = recognise(bytes, options.format, true);
  if (binary) return { stream: bytes, format: binary };
  refuseForeign(bytes);
  const stream = await asUtf8(bytes, options.encoding, scope);
  if (!needs.flow) await stream.peek(LOOK_AHEAD);
  await stream.skipBlankLines(needs.flow);
  const declared = options.format ?? (options.delimiter === undefined ? undefined : 'csv');
  return { stream, format: recognise(stream, declared, false) as Format };
}

export const openTable: OpenTable = async (source, context) => {
  const { stream, format } = await openContent(source, context);
  if (context.options.sheet !== undefined && format.name !== 'xlsx')
    throw new UsageError(`--sheet goes with a workbook, and ${stream.name} is none`);
  const { like } = context.shared;
  if (like?.continueWith && !format.binary)
    return stream.peeked.length > 0 ? { ...like.continueWith(stream, context), format: like.format } : undefined;
  const { transpose } = context.options;
  if (transpose && format.transposes === 'never')
    throw new UsageError(
      `--transpose goes with a matrix or a table. In the format ${format.name}, every row is a point.`,
    );
  const turns = transpose && !format.transposes;
  const own = turns ? { ...context, mayStayOpen: false, needs: { label: 'none' as const } } : context;
  const stored = await (await format.load()).openTable(stream, own);
  const table =
    stored && turns ? await (await import('./transposed.js')).transposed(stored, stream.name, context) : stored;
  return table && { ...table, format: format.name };
};
