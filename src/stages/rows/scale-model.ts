// A scaling as a file, so that new rows get the very same one. docs/file-formats.md describes it.

import { createReadStream } from 'node:fs';
import { causeOf, InputError } from '../../errors.js';
import { printable } from '../../text.js';

export const SCALE_METHODS = ['zscore', 'minmax', 'logistic', 'unit'] as const;

const FORMAT = 'silh-stream scale model';
const MAX_BYTES = 2 ** 26;

/** x ↦ (x − origin − offset) / divisor · range. A constant column has no divisor, and becomes 0. */
export interface ScaledColumn {
  name: string;
  origin?: number;
  offset?: number;
  divisor?: number | null;
}

export interface ScaleModel {
  method: (typeof SCALE_METHODS)[number];
  range: number;
  columns: ScaledColumn[];
}

/** The other methods need nothing of the columns. */
export const isLinear = (method: string): boolean => method === 'zscore' || method === 'minmax';

export const modelText = (model: ScaleModel): string => `${JSON.stringify({ format: FORMAT, version: 1, ...model })}\n`;

function isWhole({ method, range, columns }: ScaleModel): boolean {
  const isPositive = (value: unknown): boolean => Number.isFinite(value) && Number(value) > 0;
  const hasFigures = ({ origin, offset, divisor }: ScaledColumn): boolean =>
    [origin, offset].every(Number.isFinite) && (divisor === null || isPositive(divisor));
  return (
    SCALE_METHODS.includes(method) &&
    isPositive(range) &&
    Array.isArray(columns) &&
    columns.every((column) => typeof column?.name === 'string' && (!isLinear(method) || hasFigures(column)))
  );
}

export async function readModel(path: string): Promise<ScaleModel> {
  const name = printable(path);
  const chunks: Buffer[] = await createReadStream(path, { end: MAX_BYTES })
    .toArray()
    .catch((error) => Promise.reject(new InputError(`cannot read ${name}: ${causeOf(error)}`)));
  const refusal = new InputError(`${name} is not a whole scale model. Write one with scale --model-out.`);
  let saved: ScaleModel & { format: string; version: number };
  try {
    saved = JSON.parse(new TextDecoder().decode(Buffer.concat(chunks)));
  } catch {
    throw refusal;
  }
  if (saved?.format === FORMAT && saved.version > 1)
    throw new InputError(`${name} has format version ${Number(saved.version)}, which needs a later silh-stream`);
  if (saved?.format !== FORMAT || saved.version !== 1 || !isWhole(saved)) throw refusal;
  return { method: saved.method, range: saved.range, columns: saved.columns };
}
