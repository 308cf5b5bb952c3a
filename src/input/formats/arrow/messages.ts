// Arrow's framing: a stream is messages up to an end marker, and a file lists its messages in a footer.

import type { Schema as ArrowSchema, Version_ } from '@uwdata/flechette';
import { decodeBlocks } from '@uwdata/flechette/src/decode/block.js';
import { decodeDictionaryBatch } from '@uwdata/flechette/src/decode/dictionary-batch.js';
import { decodeRecordBatch } from '@uwdata/flechette/src/decode/record-batch.js';
import { readInt16, readInt64, readObject, readOffset, readUint8 } from '@uwdata/flechette/src/util/read.js';
import { bytesOf } from '../../../bytes.js';
import { InputError } from '../../../errors.js';
import type { Scope } from '../../../runtime/scope.js';
import { ByteStream } from '../../bytes/byte-stream.js';
import { type Allocate, readRange } from '../../bytes/ranges.js';
import { fileReader } from '../../bytes/readers.js';
import { decodeSchema } from './schema.js';

const MAX_METADATA_BYTES = 64 * 2 ** 20;
export const MAX_BATCH_BYTES = 2 ** 30;

export const batchTooLarge = (name: string): InputError =>
  new InputError(
    `${name}: an Arrow batch is over the limit of 1 GiB.\nSave it in smaller ones; in pyarrow, write_table(table, max_chunksize=65536).`,
  );

export type BatchLayout = ReturnType<typeof decodeRecordBatch>;

export interface Message {
  schema?: ArrowSchema;
  batch?: BatchLayout;
  /** Set if the batch holds the values of a dictionary. */
  dictionary?: { id: number; isDelta: boolean };
  bodyLength: number;
}

export interface WholeMessage extends Message {
  /** Where the body starts, in a file with a footer. */
  bodyOffset?: number;

  body: Uint8Array;
}

/** flechette follows any length and offset, so corrupt metadata could keep it reading for hours. */
function guarded(bytes: Uint8Array): Uint8Array {
  let reads = 10_000 + 100 * bytes.length;
  const get = (_: Uint8Array, key: string | symbol): unknown => {
    const found = key === 'subarray' ? bytes.subarray.bind(bytes) : bytes[key as unknown as number];
    if (found === undefined || --reads < 0) throw new Error('its metadata points outside itself');
    return found;
  };
  return new Proxy(bytes, { get });
}

export function decodeMessage(metadata: Uint8Array): Message {
  const bytes = guarded(metadata);
  const get = readObject(bytes, 0);
  const version = get(4, readInt16, 0) as Version_;
  const [kind, at, bodyLength] = [get(6, readUint8, 0), get(8, readOffset, 0), get(10, readInt64, 0)];
  if (kind === 1) return { schema: decodeSchema(bytes, at, version), bodyLength };
  if (kind === 3) return { batch: decodeRecordBatch(bytes, at, version), bodyLength };
  if (kind === 4 || kind === 5) throw new Error('a bare tensor is unsupported');
  if (kind !== 2) throw new Error('a message is of an unknown kind');
  const { data, ...dictionary } = decodeDictionaryBatch(bytes, at, version);
  return { batch: data, dictionary, bodyLength };
}

async function takeAll(stream: ByteStream, bytes: Uint8Array): Promise<Buffer> {
  if ((await stream.fill(bytes)) < bytes.length) throw new Error('it ends early');
  return bytesOf(bytes);
}

/** Undefined at the end marker. */
async function readMessage(stream: ByteStream, allocate: Allocate): Promise<WholeMessage | undefined> {
  const word = async (): Promise<number> => (await takeAll(stream, new Uint8Array(4))).readInt32LE();
  let length = await word();
  if (length === -1) length = await word();
  if (length === 0) return undefined;
  if (length < 0 || length > MAX_METADATA_BYTES) throw new Error('a message has an impossible length');
  const message = decodeMessage(await takeAll(stream, new Uint8Array(length)));
  if (message.bodyLength > (stream.file?.size ?? Infinity)) throw new Error('it ends early');
  if (message.bodyLength > MAX_BATCH_BYTES) throw batchTooLarge(stream.name);
  const room = message.dictionary ? new Uint8Array(message.bodyLength) : allocate(message.bodyLength);
  return { ...message, body: await takeAll(stream, room) };
}

/** Streams may follow one another. One without its end marker could have been cut between two batches. */
async function* streamMessages(stream: ByteStream, allocate: Allocate): AsyncGenerator<WholeMessage> {
  for (;;) {
    if ((await stream.peek(1)).length === 0) throw new Error('it has no end marker, which closing the writer adds');
    const message = await readMessage(stream, allocate);
    if (message) yield message;
    else if ((await stream.peek(1)).length === 0) return;
  }
}

async function* fileMessages(original: ByteStream, allocate: Allocate, scope: Scope): AsyncGenerator<WholeMessage> {
  const file = await original.seekable(scope);
  const tail = bytesOf(readRange(file, file.size - 10, 10));
  const length = tail.readUInt32LE();
  if (tail.toString('latin1', 4) !== 'ARROW1' || length > MAX_METADATA_BYTES) throw new Error('its footer is missing');
  const get = readObject(guarded(readRange(file, file.size - 10 - length, length)), 0);
  const schema = get(6, (bytes, at) => decodeSchema(bytes, at, get(4, readInt16, 0) as Version_));
  yield { schema, bodyLength: 0, body: new Uint8Array(0) };
  const blocks = [...get(8, decodeBlocks, []), ...get(10, decodeBlocks, [])];
  // The footer has no checksum, but its messages must leave no room for another.
  let end: number | undefined;
  for (const block of blocks.toSorted((a, b) => a.offset - b.offset)) {
    if (Math.abs(block.offset - (end ?? block.offset)) >= 64) throw new Error('its footer leaves out a part of it');
    end = block.offset + block.metadataLength + block.bodyLength;
  }
  if (end !== undefined && Math.abs(file.size - 10 - length - end) >= 72)
    throw new Error('its footer leaves out a part of it');
  for (const { offset } of blocks) {
    const stream = new ByteStream(original.name, fileReader(original.name, file.descriptor, offset, scope), file);
    const message = await readMessage(stream, allocate);
    if (!message?.batch) throw new Error('its footer points at no batch');
    yield { ...message, bodyOffset: offset + stream.consumed - message.body.length };
  }
}

/** The schema comes first. `allocate` gives the room for each record batch. */
export const messagesOf = (stream: ByteStream, allocate: Allocate, scope: Scope): AsyncGenerator<WholeMessage> =>
  stream.peeked[0] === 0xff ? streamMessages(stream, allocate) : fileMessages(stream, allocate, scope);
