import type { Command } from 'commander';
import { SCORE_MEANINGS, SCORE_NAMES } from '../../comparison/embedding.js';
import { isStandardOutput } from '../../output/sink.js';
import { plusMinus, textTable } from '../../output/table.js';
import { type IntegrationOptions, type IntegrationResult, integration } from '../../stages/integration.js';
import { fixed, grouped } from '../../text.js';
import { INTEGRATION } from '../../usage/scoring.js';
import { tell } from '../exit.js';
import { type CommonFlags, examples, inputsOf, jsonLine, print, withTerminal } from '../flags/common.js';
import { declareReading } from '../flags/declare.js';

const shown = (value: number | null): string => (value === null ? 'n/a' : fixed(value, 5));

/** The table, with what each row's score means after it. */
function withMeanings(table: string, names: typeof SCORE_NAMES): string {
  const lines = table.trimEnd().split('\n');
  const width = Math.max(...lines.map(({ length }) => length)) + 2;
  const meanings = ['1 means that', ...names.map((name) => SCORE_MEANINGS[name])];
  return lines.map((line, i) => `${line.padEnd(width)}${meanings[i]}\n`).join('');
}

function sideBySide(embeddings: NonNullable<IntegrationResult['embeddings']>): string {
  const rows = SCORE_NAMES.map((name) => [
    name,
    ...embeddings.flatMap(({ [name]: value, intervals: { [name]: interval } }) => [
      shown(value),
      value !== null && interval && interval[0] < interval[1] ? plusMinus(value, interval) : '',
    ]),
  ]);
  const headings = ['score', ...embeddings.flatMap(({ name }) => [name, ''])];
  return withMeanings(textTable([headings, ...rows], [0, ...embeddings.map((_, i) => 2 * i + 2)]), SCORE_NAMES);
}

function describe(result: IntegrationResult): string {
  if (result.embeddings) return sideBySide(result.embeddings);
  const names = SCORE_NAMES.filter((name) => name !== 'pcrComparison');
  const scores = names.map((name) => {
    const [low, high] = result.intervals[name] ?? [];
    return [
      name,
      shown(result[name]),
      low === undefined ? '' : low === high ? 'exact' : `${shown(low)} to ${shown(high ?? null)}`,
    ];
  });
  const types = result.types.map((type) => [
    type.label,
    grouped(type.size),
    grouped(type.batches),
    ...[type.labelAsw, type.batchAsw, type.bras].map(shown),
    type.isolated ? 'yes' : '',
  ]);
  const table = textTable([['type', 'cells', 'batches', 'labelAsw', 'batchAsw', 'bras', 'isolated'], ...types], [0, 6]);
  return `${withMeanings(textTable([['score', 'value', '95% interval'], ...scores], [0, 2]), names)}\n${table}`;
}

export function define(command: Command): void {
  declareReading(command, INTEGRATION).action(async (paths: string[], flags: IntegrationOptions & CommonFlags) => {
    const result = await integration(inputsOf(paths), withTerminal(flags));
    const text = flags.json ? jsonLine(result) : describe(result);
    await (isStandardOutput(flags.plot) ? tell(text) : print(text));
  });
  examples(
    command,
    'silh-stream integration cells.h5ad --label cell_type --batch batch',
    'silh-stream integration cells.h5ad --label cell_type --batch batch --embeddings X_pca,X_harmony --plot scores.png',
  );
}
