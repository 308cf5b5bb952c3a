/** The faults that a caller may want to handle by itself. */
export type FaultCode =
  | 'missing-value'
  | 'not-finite'
  | 'zero-row'
  | 'too-wide'
  | 'singular'
  | 'no-rows'
  | 'too-few-clusters'
  | 'too-few-points';

/** The data, or a file or folder that the job needs, is at fault. The command exits with 1. */
export class InputError extends Error {
  override readonly name = 'InputError';
  /** Set for some faults. */
  code?: FaultCode;
}

export const withCode = (error: InputError, code: FaultCode | undefined): InputError => Object.assign(error, { code });

/** An option is wrong, whatever the data. The command exits with 2. */
export class UsageError extends Error {
  override readonly name = 'UsageError';
}

const SYSTEM_CAUSES: Record<string, string> = {
  ENOENT: 'no such file or folder',
  ENOTDIR: 'part of the path is not a folder',
  EISDIR: 'it is a folder',
  EACCES: 'permission denied',
  EPERM: 'permission denied',
  EROFS: 'the file system is read-only',
  ENOSPC: 'no space left on the device',
  EDQUOT: 'the disk quota is used up',
  EFBIG: 'the file is larger than the system allows',
};

export const errorCode = (error: unknown): string => String((error as NodeJS.ErrnoException | null)?.code);

/** The cause of a failure in plain words. */
export function causeOf(error: unknown): string {
  return SYSTEM_CAUSES[errorCode(error)] ?? (error instanceof Error ? error.message : String(error));
}

export const tooLargeError = (source: string): InputError =>
  new InputError(`${source}: the values are too large to square; the limit is 1e140. Rescale them.`);

export const tooSmallError = (source: string): InputError =>
  new InputError(`${source}: the values are too small to square; the limit is 1e-140. Rescale them.`);
