import type { Command } from 'commander';

interface Entry {
  summary: string;
  load(): Promise<{ define(command: Command): void }>;
}

/** Only the command that runs is loaded. */
export const COMMANDS = {
  score: {
    summary: 'the silhouette of a clustering, with an error bar (the default)',
    load: () => import('./score.js'),
  },
  generate: { summary: 'labelled test data of any size', load: () => import('./generate.js') },
} satisfies Record<string, Entry>;
