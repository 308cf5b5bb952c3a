// zstd frames, as a stream or as a buffer within another format. libzstd checks their sizes and checksums, and passes
// over skippable frames.

import { InputError } from '../../errors.js';
import type { Decompress } from './decompress.js';
import { type Libzstd, libzstdOf, noMemoryError } from './libzstd.js';

/** The most that one step takes or gives. It is the size of zstd's largest block. */
const STEP_BYTES = 2 ** 17;

/** ZSTD_inBuffer and ZSTD_outBuffer are three words each: an address, a size and a position. */
const CURSOR_WORDS = 3;
const CURSOR_BYTES = 4 * CURSOR_WORDS;
const POSITION = 2;

/** From zstd_errors.h. By default libzstd takes windows of up to 128 MiB, as the zstd command does. */
const ErrorCode = { unknownFrame: 10, windowTooLarge: 16, wrongChecksum: 22, wrongDictionary: 32, noMemory: 64 };

/** `wayOut` words the advice, given the command that would unpack the frames. */
function errorOf(code: number, name: string, wayOut: (command: string) => string): Error {
  switch (code) {
    case ErrorCode.windowTooLarge:
      return new InputError(`${name}: its zstd window is over the limit of 128 MiB.\n${wayOut('zstd -dc --long=31')}`);
    case ErrorCode.wrongDictionary:
      return new InputError(`${name} needs a zstd dictionary.\n${wayOut('zstd -dc -D DICTIONARY')}`);
    case ErrorCode.noMemory:
      return noMemoryError();
    case ErrorCode.unknownFrame:
      return new Error('other data lies where a zstd frame should start');
    case ErrorCode.wrongChecksum:
      return new Error('its checksum does not match');
    default:
      return new Error('a zstd frame is invalid');
  }
}

class FrameDecoder {
  private readonly context: number;
  /** The address of the input's cursor, which the output's cursor, the input and the output follow. */
  private readonly room: number;
  private withinFrame = false;

  constructor(
    private readonly library: Libzstd,
    private readonly refuse: (code: number) => Error,
  ) {
    this.context = library.ZSTD_createDCtx();
    this.room = library.malloc(2 * (CURSOR_BYTES + STEP_BYTES));
    if (this.context === 0 || this.room === 0) throw noMemoryError();
  }

  /** What the next bytes unpack to. Each part is valid only until the library is called again. */
  *push(packed: Uint8Array): Generator<Uint8Array> {
    for (let at = 0; at < packed.length; at += STEP_BYTES) yield* this.step(packed.subarray(at, at + STEP_BYTES));
  }

  checkEnd(): void {
    if (this.withinFrame) throw new Error('it ends inside a frame');
  }

  close(): void {
    this.library.ZSTD_freeDCtx(this.context);
    this.library.free(this.room);
  }

  private *step(packed: Uint8Array): Generator<Uint8Array> {
    const { library, context, room: inputCursor } = this;
    const outputCursor = inputCursor + CURSOR_BYTES;
    const input = outputCursor + CURSOR_BYTES;
    const output = input + STEP_BYTES;
    // A view is lost whenever the memory grows, so none is kept.
    const cursorAt = (address: number): Uint32Array => new Uint32Array(library.memory.buffer, address, CURSOR_WORDS);
    new Uint8Array(library.memory.buffer).set(packed, input);
    cursorAt(inputCursor).set([input, packed.length, 0]);
    for (let more = true; more; ) {
      cursorAt(outputCursor).set([output, STEP_BYTES, 0]);
      const status = library.ZSTD_decompressStream(context, outputCursor, inputCursor);
      if (status < 0) throw this.refuse(-status);
      this.withinFrame = status > 0;
      const length = cursorAt(outputCursor)[POSITION];
      const holdsOutput = this.withinFrame && length === STEP_BYTES;
      more = holdsOutput || cursorAt(inputCursor)[POSITION] < packed.length;
      if (length > 0) yield new Uint8Array(library.memory.buffer, output, length);
    }
  }
}

export const decompress: Decompress = async function* (stream, scope) {
  const wayOut = (command: string): string => `Unpack it with ${command}, and pipe that in.`;
  const decoder = new FrameDecoder(libzstdOf(scope), (code) => errorOf(code, stream.name, wayOut));
  try {
    for await (const packed of stream.chunks(STEP_BYTES)) {
      for (const part of decoder.push(packed)) yield part.slice();
    }
    decoder.checkEnd();
  } finally {
    decoder.close();
  }
};

/** Unpacks a buffer of the file `name`, which must fill `out` exactly. See `libzstdOf` for `owner`. */
export function unpackZstd(packed: Uint8Array, out: Uint8Array, name: string, owner: object): void {
  const wayOut = (): string => "Save it again with zstd's usual settings.";
  const decoder = new FrameDecoder(libzstdOf(owner), (code) => errorOf(code, name, wayOut));
  try {
    let filled = 0;
    for (const part of decoder.push(packed)) {
      if (filled + part.length > out.length) throw new Error('its zstd data is longer than it says');
      out.set(part, filled);
      filled += part.length;
    }
    decoder.checkEnd();
    if (filled < out.length) throw new Error('its zstd data ends early');
  } finally {
    decoder.close();
  }
}
