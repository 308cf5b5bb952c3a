import { fstatSync, realpathSync, statSync } from 'node:fs';
import { UsageError } from '../errors.js';

/** A path, or an open descriptor. */
export type FileReference = string | number;

/** The same text for every name of one regular file. Undefined for anything else, and for a file that is not there. */
export function fileIdentity(file: FileReference): string | undefined {
  try {
    // Windows numbers its files with 64 bits, and as doubles the numbers of neighbours are equal.
    const stats = typeof file === 'number' ? fstatSync(file, { bigint: true }) : statSync(file, { bigint: true });
    if (!stats.isFile()) return undefined;
    if (stats.ino !== 0n) return `${stats.dev} ${stats.ino}`;
    // Some network drives give every file the number 0.
    return typeof file === 'string' ? realpathSync.native(file) : undefined;
  } catch {
    // Whoever opens the file reports why that fails.
    return undefined;
  }
}

/**
 * The files that one job reads and writes, so that no output replaces an input. They may be added in any order: an
 * output file takes its name only when the job has succeeded.
 */
export class JobFiles {
  private readonly inputs: FileReference[] = [];
  /** The names of the outputs that exist already, by identity. */
  private readonly outputs = new Map<string | undefined, string>();

  addInput(file: FileReference): void {
    this.inputs.push(file);
    if (this.outputs.size > 0) this.check(file);
  }

  addOutput(file: FileReference, name: string): void {
    const identity = fileIdentity(file);
    if (identity === undefined) return;
    this.outputs.set(identity, name);
    for (const input of this.inputs) this.check(input);
  }

  private check(input: FileReference): void {
    const name = this.outputs.get(fileIdentity(input));
    if (name !== undefined) throw new UsageError(`${name} is also an input, and would be overwritten`);
  }
}
