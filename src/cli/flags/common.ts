// What every command does around its work.

import type { Command } from 'commander';
import { UsageError } from '../../errors.js';
import { openSink } from '../../output/sink.js';
import { type RunOptions, withScope } from '../../runtime/scope.js';
import { isTerminal } from '../../system/terminal.js';
import { printable } from '../../text.js';
import { interruption, notify } from '../exit.js';
import { clearProgress, onProgress } from '../progress.js';
import { expandWildcards } from '../wildcards.js';

export const examples = (command: Command, ...lines: string[]): Command =>
  command.addHelpText('after', `\nExamples:\n${lines.map((line) => `  ${line}`).join('\n')}`);

export interface CommonFlags {
  json?: boolean;
  quiet?: boolean;
}

export function inputsOf(paths: string[]): string[] {
  if (paths.length > 0) return process.platform === 'win32' ? paths.flatMap(expandWildcards) : paths;
  if (isTerminal(0)) throw new UsageError('no input: name a file, or pipe one in. See --help.');
  return ['-'];
}

/** The flags as options for the library, which then reports to the terminal. */
export function withTerminal<Flags extends CommonFlags>(flags: Flags): Flags & RunOptions {
  return { ...flags, signal: interruption.signal, ...(flags.quiet ? {} : { onNotice: notify, onProgress }) };
}

export function print(text: string): Promise<void> {
  clearProgress();
  return withScope({ workers: 1 }, [], (scope) => openSink('-', scope).write(text));
}

/** One line of JSON. The controls that JSON leaves bare are escaped too, since it may go to a terminal. */
export const jsonLine = (value: unknown): string => `${printable(JSON.stringify(value))}\n`;
