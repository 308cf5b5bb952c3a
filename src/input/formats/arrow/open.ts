// An Arrow file or stream as a table.

import { type Field as ArrowField, type Schema as ArrowSchema, type DataType, Type } from '@uwdata/flechette';
import type { Floats } from '../../../batch/batch.js';
import { InputError } from '../../../errors.js';
import { ranges } from '../../../runtime/ranges.js';
import type { Scope } from '../../../runtime/scope.js';
import { grouped } from '../../../text.js';
import type { ByteStream } from '../../bytes/byte-stream.js';
import { type Allocate, corruptError, reusedRoom } from '../../bytes/ranges.js';
import { type Columnar, columnarTable, HEAD_ROWS, readHead } from '../../parse/columnar.js';
import type { AsFloats, FieldValues, Slice } from '../../parse/slices.js';
import type { OpenContext, OpenTable, Table } from '../../parse/table.js';
import { classColumns, indexColumns } from '../../parse/typed-values.js';
import { type ArrowArray, BatchDecoder, type Dictionaries, sliceOf } from './arrays.js';
import { messagesOf, type WholeMessage } from './messages.js';
import { arrowColumnType, childrenOf, holdsNoCoordinates, isBool8 } from './types.js';

const MAX_DICTIONARY_VALUES = 2 ** 23;

/** The type of each dictionary's values, by its id. */
function dictionaryTypes(fields: ArrowField[]): [number, DataType][] {
  return fields.flatMap(({ type }): [number, DataType][] =>
    type.typeId === Type.Dictionary
      ? [[type.id, type.dictionary], ...dictionaryTypes(childrenOf(type.dictionary))]
      : dictionaryTypes(childrenOf(type)),
  );
}

/** A record batch, which gives its arrays when asked. */
interface RecordBatch {
  rows: number;
  /** Where in the file these values lie, if they are a part of its body as that was read. */
  offsetOf(values: Floats): number | undefined;
  decode(isWanted: (position: number) => boolean): (ArrowArray | undefined)[];
}

async function* batchesOf(
  messages: AsyncIterable<WholeMessage>,
  { fields }: ArrowSchema,
  name: string,
  scope: Scope,
): AsyncGenerator<RecordBatch> {
  const types = new Map(dictionaryTypes(fields));
  let dictionaries: Dictionaries = new Map();
  for await (const { schema, batch, dictionary, body, bodyOffset } of messages) {
    if (schema && JSON.stringify(schema.fields) !== JSON.stringify(fields))
      throw new InputError(`${name}: a second Arrow stream follows the first, with other columns`);
    if (!batch) continue;
    const known = dictionaries;
    const decoder = (): BatchDecoder => new BatchDecoder(name, batch, body, known, scope);
    const rows = batch.length ?? 0;
    if (!(rows >= 0 && rows <= 2 ** 31)) throw new Error('a batch has an impossible length');
    if (!dictionary) {
      const offsetOf = ({ buffer, byteOffset }: Floats): number | undefined =>
        bodyOffset !== undefined && buffer === body.buffer ? bodyOffset + byteOffset - body.byteOffset : undefined;
      yield { rows, offsetOf, decode: (isWanted) => decoder().arrays(fields, isWanted) };
      continue;
    }
    const [type, before] = [types.get(dictionary.id), (dictionary.isDelta && known.get(dictionary.id)) || []];
    if (!type) throw new Error('a dictionary belongs to no column');
    const valuesOf = (earlier: unknown[]): unknown[] | InputError => {
      if (earlier.length + rows > MAX_DICTIONARY_VALUES)
        return new InputError(
          `${name}: an Arrow dictionary has more than the limit of ${grouped(MAX_DICTIONARY_VALUES)} values`,
        );
      const [array] = decoder().arrays([{ type }], () => true);
      return earlier.concat(Array.from({ length: rows }, (_, i) => array?.at(i)));
    };
    dictionaries = new Map(known).set(dictionary.id, Array.isArray(before) ? valuesOf(before) : before);
  }
}

async function open(stream: ByteStream, context: OpenContext): Promise<Table | undefined> {
  const { name } = stream;
  // The batches of the head are read again, so only those after them may share their memory.
  let allocate: Allocate = (length) => new Uint8Array(length);
  const messages = messagesOf(stream, (length) => allocate(length), context.scope);
  const schema: ArrowSchema | undefined = (await messages.next()).value?.schema;
  if (!schema) throw new Error('it has no schema');
  if (schema.endianness) throw new InputError(`${name}: big-endian Arrow is not supported`);
  const { fields } = schema;
  const batches = batchesOf(messages, schema, name, context.scope);
  // They stay promises, so that a stream that is broken among them is so at every reading.
  const early: Promise<RecordBatch | undefined>[] = [];
  const nextBatch = async (): Promise<RecordBatch | undefined> => (await batches.next()).value;
  const file = context.mayStayOpen ? stream.file : undefined;
  const placed = (part: FieldValues, batch: RecordBatch): FieldValues => {
    const offset = 'values' in part ? batch.offsetOf(part.values) : undefined;
    return file && offset !== undefined ? { ...part, inFile: { descriptor: file.descriptor, name, offset } } : part;
  };

  async function* slices(step: number, positions: number[], asFloats: AsFloats, isHead = false): AsyncGenerator<Slice> {
    const wanted = new Set(positions);
    if (!isHead) allocate = reusedRoom();
    try {
      for (let i = 0; ; i++) {
        if (isHead) early[i] ??= nextBatch();
        const batch = await (isHead ? early[i] : (early.shift() ?? nextBatch()));
        if (!batch) return;
        const arrays = batch.decode((position) => wanted.has(position));
        for (const [from, to] of ranges(batch.rows, step)) {
          const parts = positions.map((position) =>
            placed(
              sliceOf(arrays[position] as ArrowArray, from, to, (lossy) => asFloats(position, lossy)),
              batch,
            ),
          );
          yield { rows: to - from, parts, paused: context.needs.flow && !stream.file && to === batch.rows };
        }
      }
    } catch (error) {
      context.scope.check();
      throw corruptError(name, 'Arrow data', error);
    }
  }

  const names = fields.map((field) => field.name ?? '');
  const index = indexColumns(schema.metadata?.get('pandas'));
  const classes = classColumns(schema.metadata?.get('huggingface'));
  const { options, needs } = context;
  const source: Columnar = {
    names,
    head: await readHead({
      fields: fields.length,
      slices: (positions) => slices(HEAD_ROWS, positions, () => false, true),
      isEssential: (position) =>
        (options.columns ?? options.ignore) === undefined && childrenOf(fields[position].type).length > 0,
      enough: needs.flow && !stream.file ? 1 : HEAD_ROWS,
    }),
    slices,
    declared: (position, path) => ({
      type: classes.includes(names[position]) ? 'text' : arrowColumnType(fields[position].type, path),
      index: index.includes(names[position]),
      isCategory: fields[position].type.typeId === Type.Dictionary,
    }),
    holdsNoCoordinates: (position, path) =>
      !isBool8(fields[position].type) && holdsNoCoordinates(fields[position].type, path),
  };
  const table = columnarTable(source, context, name);
  return table && { ...table, inPlace: file !== undefined };
}

export const openTable: OpenTable = (stream, context) =>
  open(stream, context).catch((error) => Promise.reject(corruptError(stream.name, 'Arrow data', error)));
