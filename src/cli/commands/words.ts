import type { Command } from 'commander';
import { csvLine } from '../../output/csv.js';
import { textTable } from '../../output/table.js';
import { type WordsOptions, words } from '../../stages/words.js';
import { counted, grouped } from '../../text.js';
import { WORDS } from '../../usage/stages.js';
import { tell } from '../exit.js';
import { type CommonFlags, examples, inputsOf, jsonLine, print, withTerminal } from '../flags/common.js';
import { declareFlags } from '../flags/declare.js';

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
  command.argument('[input...]', 'text with one document a line; - or none is standard input');
  examples(declareFlags(command, WORDS).action(run), 'silh-stream words --top 20 --normalize reviews.txt.gz');
}
