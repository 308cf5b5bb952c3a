// What Parquet's declared types mean for a column's role, and for its cells.

import type { FileMetaData, ParquetParsers, SchemaElement, SchemaTree } from 'hyparquet';
import { DEFAULT_PARSERS } from 'hyparquet/src/convert.js';
import { bytesOf } from '../../../bytes.js';
import type { Field } from '../../parse/fields.js';
import type { Column } from '../../parse/table.js';
import { decimalOf, textOrHex, timeOf } from '../../parse/typed-values.js';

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

/** Whether the field at `path` is in a map, or holds only times, which are stored as numbers. */
export function holdsNoCoordinates(node: SchemaTree, [step, ...rest]: Field['path']): boolean {
  if (/^MAP/.test(typeName(node.element))) return true;
  const child = node.children.find(({ element }) => element.name === step);
  return child
    ? holdsNoCoordinates(child, rest)
    : leavesOf(node).every(({ element }) => /^TIME/.test(typeName(element)));
}

/** Whether a field has numbers below it, as a vector does. */
export const mayBeVector = (node: SchemaTree): boolean =>
  node.children.length > 0 &&
  !holdsNoCoordinates(node, []) &&
  leavesOf(node).some(({ element }) => NUMBERS.test(typeName(element)));

export const noteOf = ({ key_value_metadata }: FileMetaData, wanted: string): string | undefined =>
  key_value_metadata?.find(({ key }) => key === wanted)?.value;

/** Parquet has no durations, periods, intervals or `bool8`. Arrow stores them as numbers, and notes their type beside them. */
export async function disguisedFields(metadata: FileMetaData): Promise<((path: Field['path']) => boolean)[]> {
  const note = noteOf(metadata, 'ARROW:schema');
  if (note === undefined) return [];
  const [{ decodeMessage }, arrow] = await Promise.all([import('../arrow/messages.js'), import('../arrow/types.js')]);
  try {
    const { fields = [] } = decodeMessage(Buffer.from(note, 'base64').subarray(8)).schema ?? {};
    return fields.map(
      ({ type }) =>
        (path) =>
          arrow.holdsNoCoordinates(type, path),
    );
  } catch {
    // The note is optional, and may be of a later Arrow.
    return [];
  }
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
