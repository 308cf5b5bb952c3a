// Lists of numbers in saved files: little-endian, in base64.
import { bytesOf } from '../bytes.js';

export const encoded = (values: Int32Array | Float64Array): string => bytesOf(values).toString('base64');

export const decoded = (text: unknown): ArrayBuffer => new Uint8Array(Buffer.from(text as string, 'base64')).buffer;

export function decodedDoubles(text: unknown, length?: number): Float64Array {
  const values = new Float64Array(decoded(text));
  if (values.length !== (length ?? values.length) || !values.every(Number.isFinite))
    throw new Error('its values are malformed');
  return values;
}
