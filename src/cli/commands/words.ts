import type { Command } from 'commander';
import { csvLine } from '../../output/csv.js';
import { textTable } from '../../output/table.js';
import { type WordsOptions, words } from '../../stages/words.js';
import { counted, grouped } from '../../text.js';
import { tell } from '../exit.js';
import {
  type CommonFlags,
  examples,
  inputsOf,
  jsonLine,
  number,
  print,
  runFlags,
  withTerminal,
} from '../flags/common.js';
import { seedFlag } from '../flags/stage.js';

async function run(paths: string[], flags: WordsOptions & CommonFlags & { rawText?: boolean }): Promise<void> {
  const result = await words(inputsOf(paths), withTerminal(flags));
  if (flags.json) return print(jsonLine(result));
  const rows = result.words.map(({ word, count }) => csvLine([word, String(count)], flags.rawText));
  await print(`word,count\n${rows.join('')}`);
  if (flags.quiet) return;
  const { totalWords, distinctWords, documents, strategies, milliseconds } = result;
  if (strategies)
    tell(textTable([['strategy', 'ms'], ...strategies.map((each) => [each.name, String(each.milliseconds)])]));
  tell(
    `words: ${grouped(totalWords)} in ${counted(documents, 'document')}, ${grouped(distinctWords)} distinct (${milliseconds} ms)\n`,
  );
}

export function define(command: Command): void {
  seedFlag(command)
    .argument('[input...]', 'text with one document a line; - or none is standard input')
    .option('--top <k>', 'how many words to list (default: 10)', number)
    .option('--normalize', 'lower-case the words and strip their punctuation')
    .option('--compare', 'time three counting strategies, which must agree')
    .option('--encoding <name>', 'default: UTF-8, or UTF-16 if marked')
    .option('--raw-text', 'do not neutralise spreadsheet formulas')
    .option('--json', 'one JSON object, in place of CSV');
  examples(runFlags(command).action(run), 'silh-stream words --top 20 --normalize reviews.txt.gz');
}
