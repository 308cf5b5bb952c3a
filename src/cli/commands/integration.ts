import type { Command } from 'commander';
import { textTable } from '../../output/table.js';
import { type IntegrationOptions, type IntegrationResult, integration } from '../../stages/integration.js';
import { fixed, grouped } from '../../text.js';
import { INTEGRATION } from '../../usage/scoring.js';
import { type CommonFlags, examples, inputsOf, jsonLine, print, withTerminal } from '../flags/common.js';
import { declareReading } from '../flags/declare.js';

const MEANINGS = {
  labelAsw: 'cell types are apart',
  batchAsw: 'batches are mixed within each type',
  bras: 'the same by cosine, against all other batches',
  isolatedLabels: 'the types in the fewest batches are apart',
};

const shown = (value: number | null): string => (value === null ? 'n/a' : fixed(value, 5));

function describe(result: IntegrationResult): string {
  const scores = (Object.keys(MEANINGS) as (keyof typeof MEANINGS)[]).map((name) => {
    const [low, high] = result.intervals[name] ?? [];
    return [
      name,
      shown(result[name]),
      low === undefined ? '' : low === high ? 'exact' : `${shown(low)} to ${shown(high ?? null)}`,
    ];
  });
  const lines = textTable([['score', 'value', '95% interval'], ...scores], [0, 2])
    .trimEnd()
    .split('\n');
  const width = Math.max(...lines.map(({ length }) => length)) + 2;
  const meanings = ['1 means that', ...Object.values(MEANINGS)];
  const types = result.types.map((type) => [
    type.label,
    grouped(type.size),
    grouped(type.batches),
    ...[type.labelAsw, type.batchAsw, type.bras].map(shown),
    type.isolated ? 'yes' : '',
  ]);
  const table = textTable([['type', 'cells', 'batches', 'labelAsw', 'batchAsw', 'bras', 'isolated'], ...types], [0, 6]);
  return `${lines.map((line, i) => line.padEnd(width) + meanings[i]).join('\n')}\n\n${table}`;
}

export function define(command: Command): void {
  declareReading(command, INTEGRATION).action(async (paths: string[], flags: IntegrationOptions & CommonFlags) => {
    const result = await integration(inputsOf(paths), withTerminal(flags));
    await print(flags.json ? jsonLine(result) : describe(result));
  });
  examples(command, 'silh-stream integration cells.h5ad --label cell_type --batch batch');
}
