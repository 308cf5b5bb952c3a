// What Parquet's declared types mean for a column's role, and for its cells.

import { isUtf8 } from 'node:buffer';
import { runInNewContext } from 'node:vm';
import type { FileMetaData, ParquetParsers, SchemaElement, SchemaTree } from 'hyparquet';
import { DEFAULT_PARSERS } from 'hyparquet/src/convert.js';
import { bytesOf } from '../../../runtime/shared.js';
import type { Field } from '../../parse/fields.js';
import type { Column } from '../../parse/table.js';

const NUMBERS = /^(DECIMAL|FLOAT16|INTEGER|U?INT_\d+|INT32|INT64|FLOAT|DOUBLE)$/;
const TEXTS = /^(STRING|UTF8|ENUM|UUID|BYTE_ARRAY|FIXED_LEN_BYTE_ARRAY)$/;

const typeName = ({ logical_type, converted_type, type }: SchemaElement): string =>
  logical_type?.type ?? converted_type ?? type ?? '';

export const leavesOf = (node: SchemaTree): SchemaTree[] =>
  node.children.length > 0 ? node.children.flatMap(leavesOf) : [node];

/** The type of the field at `path` below `node`. Undefined leaves it to the cells. */
export function declaredType(node: SchemaTree, [step, ...rest]: Field['path']): Column['type'] {
  if (step !== undefined) {
    const child = node.children.find(({ element }) => element.name === step);
    return child && declaredType(child, rest);
  }
  const name = typeName(node.element);
  if (node.children.length > 0 || node.element.repetition_type === 'REPEATED') return 'other';
  if (name === 'BOOLEAN' || name === 'NULL') return undefined;
  return NUMBERS.test(name) ? 'number' : TEXTS.test(name) ? 'text' : 'other';
}

/** Whether the lists in a field hold times, which are stored as numbers. */
export const holdsTimes = (node: SchemaTree): boolean =>
  leavesOf(node).every(({ element }) => /^TIME/.test(typeName(element)));

const noteOf = ({ key_value_metadata }: FileMetaData, wanted: string): string | undefined =>
  key_value_metadata?.find(({ key }) => key === wanted)?.value;

/** The index that pandas stored beside the columns. */
export const indexColumns = (metadata: FileMetaData): unknown[] =>
  Array.from(JSON.parse(noteOf(metadata, 'pandas') ?? '{}').index_columns ?? []);

/** Parquet has no durations, periods or intervals. Arrow stores them as numbers, and notes their type beside them. */
export async function disguisedFields(metadata: FileMetaData): Promise<boolean[]> {
  const note = noteOf(metadata, 'ARROW:schema');
  if (note === undefined) return [];
  const { tableFromIPC, Type } = await import('@uwdata/flechette');
  try {
    const decode = () => tableFromIPC(new Uint8Array(Buffer.from(note, 'base64')));
    // A corrupt length sends flechette into a loop of billions of steps. A valid note takes a thousandth of this time.
    const table: ReturnType<typeof decode> = runInNewContext(
      'decode()',
      { decode },
      { timeout: 1000 + Math.ceil(note.length / 10) },
    );
    return table.schema.fields.map(({ type, metadata: extension }) => {
      const item = 'children' in type && type.children.length === 1 ? type.children[0].type : type;
      return (
        item.typeId === Type.Duration ||
        /^pandas\.(period|interval)$/.test(extension?.get('ARROW:extension:name') ?? '')
      );
    });
  } catch {
    // The note is optional, and may be of a later Arrow.
    return [];
  }
}

/** A number where a double tells it from its neighbours, and otherwise its digits. */
function decimalOf(stored: Uint8Array | number | bigint, scale: number): number | string {
  const value =
    stored instanceof Uint8Array
      ? BigInt.asIntN(8 * stored.length, BigInt(`0x0${bytesOf(stored).toString('hex')}`))
      : stored;
  if (Math.abs(Number(value)) < 1e15 && scale <= 22) return Number(value) / 10 ** scale;
  const digits = String(value < 0 ? -value : value).padStart(scale + 1, '0');
  const point = digits.length - scale;
  const text = `${value < 0 ? '-' : ''}${digits.slice(0, point)}.${digits.slice(point)}`.replace(/\.?0*$/, '');
  return text.length > 15 ? text : Number(text);
}

/** Old writers store text as plain bytes. */
const textOrHex = (bytes: Uint8Array): string =>
  isUtf8(bytes) ? bytesOf(bytes).toString() : bytesOf(bytes).toString('hex').replace(/../g, '\\x$&');

/** A `Date` has only milliseconds. */
function timeOf(nanoseconds: bigint): Date | string {
  const rest = ((nanoseconds % 1_000_000n) + 1_000_000n) % 1_000_000n;
  const date = new Date(Number((nanoseconds - rest) / 1_000_000n));
  const digits = String(rest).padStart(6, '0').replace(/000$/, '');
  return rest === 0n || Number.isNaN(date.getTime()) ? date : date.toISOString().replace('Z', `${digits}Z`);
}

const PARSERS: ParquetParsers = {
  ...DEFAULT_PARSERS,
  timestampFromMicroseconds: (microseconds) => timeOf(1000n * microseconds),
  timestampFromNanoseconds: timeOf,
  jsonFromBytes: DEFAULT_PARSERS.stringFromBytes,
};

/** How hyparquet is to convert a leaf's values, so that distinct ones stay distinct and no type is refused. */
export function conversionOf(path: SchemaTree[]): { element: SchemaElement; parsers: ParquetParsers } {
  const { element } = path[path.length - 1];
  const name = typeName(element);
  // hyparquet has no hook for these types. It hands each value of a DATE to a parser, whatever that value is.
  const through = (parse: (value: never) => unknown) => ({
    element: { ...element, converted_type: 'DATE' as const, logical_type: undefined },
    parsers: { ...PARSERS, dateFromDays: parse as ParquetParsers['dateFromDays'] },
  });
  if (name === 'DECIMAL') return through((value) => decimalOf(value, element.scale ?? 0));
  if (/^(INTERVAL|BSON|GEOMETRY|GEOGRAPHY)$/.test(name)) return through((bytes) => bytesOf(bytes).toString('hex'));
  if (name === 'BYTE_ARRAY' && !path.some((node) => typeName(node.element) === 'VARIANT')) return through(textOrHex);
  return { element, parsers: PARSERS };
}
