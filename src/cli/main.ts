import { createRequire } from 'node:module';
import type { Command } from 'commander';
import { COMMANDS } from './commands/index.js';
import { exitOnSignals, fail } from './exit.js';
import { commander } from './flags/common.js';

const [first, ...rest] = process.argv.slice(2);
const helpTopic = first === 'help' ? (rest[0] ?? 'score') : undefined;
const named = Object.hasOwn(COMMANDS, helpTopic ?? first) ? ((helpTopic ?? first) as keyof typeof COMMANDS) : undefined;
const name = named ?? 'score';

function commandList(): string {
  const lines = Object.entries(COMMANDS).map(([key, { summary }]) => `  ${key.padEnd(10)}${summary}`);
  return `\nCommands (each has --help):\n${lines.join('\n')}`;
}

async function main(): Promise<void> {
  const { version } = createRequire(import.meta.url)('../../package.json');
  const command: Command = new commander.Command(name === 'score' ? 'silh-stream' : `silh-stream ${name}`)
    .description(`${COMMANDS[name].summary.replace(/^./, (letter) => letter.toUpperCase())}.`)
    .version(version)
    .exitOverride()
    .configureOutput({ outputError: () => {} });
  (await COMMANDS[name].load()).define(command);
  if (name === 'score') command.addHelpText('after', commandList);
  await command.parseAsync(helpTopic ? ['--help'] : named ? rest : process.argv.slice(2), { from: 'user' });
}

exitOnSignals();
main().catch(fail);
