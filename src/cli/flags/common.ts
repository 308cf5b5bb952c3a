// The flags that commands share, and what every command does around its work.

import type { Command } from 'commander';
import { UsageError } from '../../errors.js';
import { FORMAT_NAMES } from '../../input/options.js';
import { openSink } from '../../output/sink.js';
import { type RunOptions, withScope } from '../../runtime/scope.js';
import { packages } from '../../system/installation.js';
import { isTerminal } from '../../system/terminal.js';
import { printable } from '../../text.js';
import { interruption, notify } from '../exit.js';
import { clearProgress, onProgress } from '../progress.js';
import { expandWildcards } from '../wildcards.js';

export const commander: typeof import('commander') = packages()('commander');

/** Parses a flag's value. Its range is checked by the library, for both kinds of caller. */
export function number(text: string): number {
  if (/^[+-]?(\d[\d_]*\.?\d*|\.\d+)(e[+-]?\d+)?$/i.test(text)) return Number(text.replaceAll('_', ''));
  throw new commander.InvalidArgumentError('It must be a number.');
}

export const choices = (names: readonly string[]): string => `${names[0]} (default), ${names.slice(1).join(', ')}`;

export function runFlags(command: Command): Command {
  return command
    .optionsGroup('Running:')
    .option('--workers <n>', 'worker threads (default: all cores)', number)
    .option('--quiet', 'no notices, figures or progress on standard error');
}

export function inputFlags(command: Command): Command {
  command
    .argument('[input...]', 'files or folders, read as one data set; - or none is standard input')
    .optionsGroup('Input (all detected unless given):')
    .option('--label <column>', 'the label column: a name, or a number from 1')
    .option('--labels <file>', 'labels kept in a file of their own')
    .option('--missing-label <label>', 'marks rows whose label is not known; they are left out, and counted')
    .option('--id <column>', 'the column that joins the rows to --labels; a,b if its names differ')
    .option('--no-id', 'match --labels to the rows by position')
    .option('--columns <list>', 'the coordinates, such as x,y or 2-5')
    .option('--ignore <list>', 'columns that are not coordinates')
    .option('--transpose', 'the points are the columns of the matrix')
    .option('--like <file>', 'read the input as this file is read, as for a part without a header')
    .option('--file-order <name>', 'of a folder: natural (default: part-2, part-10) or plain (part-10, part-2)')
    .option('--format <name>', FORMAT_NAMES.join(', '))
    .option('--sheet <name>', 'the sheet of a workbook: a name, or a number from 1')
    .option('--delimiter <char>', 'one character, tab or space')
    .option('--decimal <mark>', '. or ,')
    .option('--header', 'the first row names the columns')
    .option('--no-header', 'the first row is data')
    .option('--encoding <name>', 'such as utf-16le or windows-1252')
    .option('--skip-bad-rows', 'skip and count rows that cannot be read')
    .option('--keep-totals', 'a last row that holds the sums of the others is data too')
    .option('--raw-text', 'do not neutralise spreadsheet formulas in output');
  return runFlags(command)
    .option('--tmp-dir <dir>', 'where to spool (default: the system’s)')
    .option('--no-spool', 'read files again for each pass; needs no disk space');
}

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
