import type { Command } from 'commander';
import { withDataset } from '../../input/passes/dataset.js';
import { Role } from '../../kernel/layout.js';
import { textTable } from '../../output/table.js';
import { needsOf, type SketchOptions, settle } from '../../silhouette/options.js';
import { INSPECT } from '../../usage/reading.js';
import { type CommonFlags, examples, inputsOf, jsonLine, print, withTerminal } from '../flags/common.js';
import { declareReading } from '../flags/declare.js';

interface Flags extends SketchOptions, CommonFlags {
  unlabelled?: boolean;
}

function roleName(role: number, isLabel: boolean): string {
  return role >= 0 ? 'coordinate' : isLabel ? 'label' : role === Role.weight ? 'weight' : 'other';
}

async function run(paths: string[], flags: Flags): Promise<void> {
  const needs = { ...needsOf(settle(flags), flags), sparse: !flags.unlabelled, singlePass: true };
  if (flags.unlabelled) needs.label = 'unused';
  const found = await withDataset(
    inputsOf(paths),
    withTerminal(flags),
    needs,
    async ({ reader: { dialect }, schema }) => ({
      format: dialect.format,
      delimiter: dialect.delimiter ?? null,
      decimal: dialect.decimal?.[0] ?? null,
      header: schema.named,
      skippedLines: dialect.firstLine - 1,
      columns: schema.names.map((name, column) => ({
        name,
        role: roleName(schema.roles[column], column === schema.labelColumn),
      })),
    }),
  );
  if (flags.json) return print(jsonLine(found));
  const { columns, ...dialect } = found;
  const facts = Object.entries(dialect).flatMap(([key, value]) =>
    value === null ? [] : `${key}: ${JSON.stringify(value)}\n`,
  );
  const rows = columns.map(({ name, role }, column) => [String(column + 1), name, role]);
  await print(`${facts.join('')}\n${textTable([['column', 'name', 'role'], ...rows], [1, 2])}`);
}

export function define(command: Command): void {
  examples(declareReading(command, INSPECT).action(run), 'silh-stream inspect export.csv');
}
