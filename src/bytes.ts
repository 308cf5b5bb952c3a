export const bytesOf = (view: ArrayBufferView): Buffer => Buffer.from(view.buffer, view.byteOffset, view.byteLength);

/** `target.set(source, offset)`, but as a plain memcpy: on unaligned shared memory `set` moves single bytes. */
export function copyBytes(source: Uint8Array, target: Uint8Array, offset = 0): void {
  if (source.length > 0) bytesOf(target).fill(source, offset, offset + source.length);
}
