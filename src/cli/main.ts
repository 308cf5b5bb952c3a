import { existsSync } from 'node:fs';
import type { Command } from 'commander';
import { UsageError } from '../errors.js';
import { allowV8Flags } from '../kernel/relaxed-simd.js';
import { suggestion } from '../spelling.js';
import { packages } from '../system/installation.js';
import { COMMANDS } from './commands/index.js';
import { exitOnSignals, fail } from './exit.js';
import { commander } from './flags/declare.js';
import { relaunchIfLimited } from './relaunch.js';

const [first, ...rest] = process.argv.slice(2);
const helpTopic = first === 'help' ? (rest[0] ?? 'score') : undefined;
const named = Object.hasOwn(COMMANDS, helpTopic ?? first) ? ((helpTopic ?? first) as keyof typeof COMMANDS) : undefined;
const name = named ?? 'score';

function commandList(): string {
  const lines = Object.entries(COMMANDS).map(([key, { summary }]) => `  ${key.padEnd(13)}${summary}`);
  return `\nCommands (each has --help):\n${lines.join('\n')}`;
}

/** A first word that is no file may be a misspelt command. */
function checkSpelling(word = ''): void {
  if (named || !/^[a-z][\w-]*$/i.test(word) || existsSync(word)) return;
  const hint = suggestion(word, Object.keys(COMMANDS));
  if (hint) throw new UsageError(`there is no command or file named ${word}.${hint}`);
}

async function main(): Promise<void> {
  if (first === '--bridge') return (await import('./bridge.js')).bridge();
  checkSpelling(helpTopic ?? first);
  const { version } = packages()('../../package.json');
  const command: Command = new commander.Command(name === 'score' ? 'silh-stream' : `silh-stream ${name}`)
    .description(`${COMMANDS[name].summary.replace(/^./, (letter) => letter.toUpperCase())}.`)
    .version(version)
    .exitOverride()
    .configureOutput({ outputError: () => {} });
  (await COMMANDS[name].load()).define(command);
  if (name === 'score') command.addHelpText('after', commandList);
  await command.parseAsync(helpTopic ? ['--help'] : named ? rest : process.argv.slice(2), { from: 'user' });
}

if (!relaunchIfLimited()) {
  allowV8Flags();
  exitOnSignals();
  main().catch(fail);
}
