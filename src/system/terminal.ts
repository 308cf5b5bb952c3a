import { fstatSync } from 'node:fs';
import { packages } from './installation.js';

/** `isatty`, without loading all of Node's networking for a descriptor that is a file or a pipe. */
export function isTerminal(descriptor: number): boolean {
  if (!fstatSync(descriptor).isCharacterDevice()) return false;
  const tty: typeof import('node:tty') = packages()('node:tty');
  return tty.isatty(descriptor);
}
