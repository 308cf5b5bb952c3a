// A command's flags, from its table of options.

import type { Command } from 'commander';
import { flagOf } from '../../options.js';
import { packages } from '../../system/installation.js';
import { helpOf, type Option, type Options, optionsIn } from '../../usage/option.js';
import { callerOf } from '../../usage/wording.js';
import { speakTo } from '../exit.js';

export const commander: typeof import('commander') = packages()('commander');

/** The order of the headings in the help. */
const GROUPS = [undefined, 'Scoring:', 'Against', 'Output:', 'Input', 'Running:'];

/** Its range is checked by the library, for every kind of caller. */
function number(text: string): number {
  if (/^[+-]?(\d[\d_]*\.?\d*|\.\d+)(e[+-]?\d+)?$/i.test(text)) return Number(text.replaceAll('_', ''));
  throw new commander.InvalidArgumentError('It must be a number.');
}

function flagsOf(name: string, option: Option): InstanceType<typeof commander.Option>[] {
  const { type, value, help, choices, off, word, required, short, group } = option;
  const flag = option.flag === undefined ? flagOf(name) : `--${option.flag}`;
  const on = new commander.Option(`${short ? `${short}, ` : ''}${flag}${value ? ` <${value}>` : ''}`, helpOf(option));
  if (type === 'integer' || type === 'number') on.argParser((text) => (text === word ? text : number(text)));
  const flags = [
    ...((help ?? choices) ? [on.makeOptionMandatory(required === true)] : []),
    ...(off ? [new commander.Option(`--no-${flag.slice(2)}`, off)] : []),
  ];
  return flags.map((each) => (group ? each.helpGroup(group) : each));
}

export function declareFlags(command: Command, table: Options): Command {
  const place = ([, { group }]: [string, Option]): number => GROUPS.indexOf(group?.split(' ')[0]);
  for (const [name, option] of optionsIn(table, 'shell').sort((a, b) => place(a) - place(b)))
    for (const flag of flagsOf(name, option)) command.addOption(flag);
  return command;
}

/** For a command that reads rows. Its messages advise only flags that it has. */
export function declareReading(command: Command, table: Options): Command {
  speakTo(callerOf(table, 'shell'));
  command.argument('[input...]', 'files or folders, read as one data set; - or none is standard input');
  return declareFlags(command, table);
}
