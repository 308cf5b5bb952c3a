// The pipes between Python and the engine; python/silh_stream/_engine.py is the other end.
//
// Python sends frames: a length in four bytes, and then a request or some bytes of rows. The engine sends messages: a
// line of JSON, and then the arrays whose types and lengths it lists. Python writes only a request, or one frame for each
// message that asks for more. So neither side writes while the other does, and no rows are left over after an error.

import { bytesOf } from '../bytes.js';
import type { ByteStream } from '../input/bytes/byte-stream.js';
import { pipeStream } from '../input/bytes/readers.js';
import { openSink, type Sink } from '../output/sink.js';
import type { Scope } from '../runtime/scope.js';

export type Arrays = Record<string, Float64Array | Int32Array | null | undefined>;

export class PythonGoneError extends Error {}

export class Channel {
  private readonly input: ByteStream;
  private readonly output: Sink;
  private turn: Promise<unknown> = Promise.resolve();

  constructor(scope: Scope) {
    this.input = pipeStream('the pipe from Python', 0, scope);
    this.output = openSink('-', scope);
  }

  async frame(): Promise<Buffer> {
    const take = async (length: number): Promise<Buffer> => {
      const bytes = Buffer.allocUnsafeSlow(length);
      if (length > 0 && (await this.input.fill(bytes)) < length) throw new PythonGoneError();
      return bytes;
    };
    return take((await take(4)).readUInt32LE());
  }

  send(message: object, arrays: Arrays = {}): Promise<void> {
    const present = Object.entries(arrays).flatMap(([name, array]) => (array ? { name, array } : []));
    const listed = present.map(({ name, array }) => [name, array instanceof Float64Array ? 'f8' : 'i4', array.length]);
    const line = Buffer.from(`${JSON.stringify({ ...message, arrays: listed })}\n`);
    const bytes = Buffer.concat([line, ...present.map(({ array }) => bytesOf(array))]);
    return this.inTurn(() => this.output.write(bytes));
  }

  /** The rows of a job. One frame is asked for ahead, so that Python makes the next while this one is read. */
  async *rows(signal: AbortSignal): AsyncGenerator<Uint8Array> {
    const more = (): Promise<Buffer> => {
      const asked = this.inTurn(async () => {
        if (signal.aborted) return Buffer.alloc(0);
        await this.output.write('{"more":true,"arrays":[]}\n');
        return this.frame();
      });
      // The job may end before it takes this frame.
      asked.catch(() => {});
      return asked;
    };
    for (let next = more(); ; ) {
      const bytes = await next;
      if (bytes.length === 0) return;
      next = more();
      yield bytes;
    }
  }

  private inTurn<T>(work: () => Promise<T>): Promise<T> {
    const result = this.turn.then(work);
    this.turn = result;
    return result;
  }
}
