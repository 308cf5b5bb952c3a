// Arrays in shared memory reach a worker without being copied.

export const sharedBytes = (length: number): Uint8Array => new Uint8Array(new SharedArrayBuffer(length));
export const sharedDoubles = (length: number): Float64Array => new Float64Array(new SharedArrayBuffer(length * 8));
export const sharedIntegers = (length: number): Int32Array => new Int32Array(new SharedArrayBuffer(length * 4));

/** A copy in shared memory. */
export function share<T extends Float64Array | Int32Array | Uint8Array>(array: T): T {
  const make = { 8: sharedDoubles, 4: sharedIntegers }[array.BYTES_PER_ELEMENT] ?? sharedBytes;
  const copy = make(array.length);
  copy.set(array);
  return copy as T;
}

/** Recycles shared buffers. The garbage collector feels no pressure from them, and would let them pile up. */
export class BufferPool {
  private readonly free: SharedArrayBuffer[] = [];

  take(bytes: number): SharedArrayBuffer {
    const buffer = this.free.pop();
    return buffer && buffer.byteLength >= bytes ? buffer : new SharedArrayBuffer(bytes);
  }

  give(buffer: ArrayBufferLike): void {
    this.free.push(buffer as SharedArrayBuffer);
  }
}

let nowhere: MessagePort | undefined;

/** Frees a large array that a task handed back. The collector would wait until 64 MB of them had piled up. */
export function release({ buffer }: ArrayBufferView): void {
  if (!(buffer instanceof ArrayBuffer) || buffer.byteLength < 65_536) return;
  // A buffer that is transferred to a closed port is dropped at once.
  nowhere ??= new MessageChannel().port1;
  nowhere.close();
  nowhere.postMessage(null, [buffer]);
}
