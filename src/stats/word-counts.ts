import { InputError } from '../errors.js';
import { defineJob } from '../runtime/job.js';
import type { Scope } from '../runtime/scope.js';
import { grouped } from '../text.js';

const MAX_DISTINCT_WORDS = 1_000_000;
const MAX_VOCABULARY_CHARACTERS = 2 ** 25;

/** Some documents, one a line. */
export type Documents = string;

export interface WordCount {
  word: string;
  count: number;
}

interface Counting {
  normalize: boolean;
  /** Hand back each document's own counts, instead of combining a task's documents first. */
  perDocument: boolean;
}

const NORMAL_WORD = /[\p{L}\p{N}][\p{L}\p{N}\p{M}]*(?:['’-][\p{L}\p{N}\p{M}]+)*/gu;

export const wordsJob = defineJob('words', ({ normalize, perDocument }: Counting) => (documents: Documents) => {
  const lines = (normalize ? documents.toLowerCase() : documents).split('\n');
  const words: string[] = [];
  const counts: number[] = [];
  const positions = new Map<string, number>();
  for (const line of lines) {
    if (perDocument) positions.clear();
    for (const word of line.match(normalize ? NORMAL_WORD : /\S+/g) ?? []) {
      const position = positions.get(word);
      if (position !== undefined) counts[position]++;
      else {
        positions.set(word, words.push(word) - 1);
        counts.push(1);
      }
    }
  }
  return { words, counts, documents: lines.length };
});

export async function countWords(
  tasks: AsyncIterable<Documents> | Iterable<Documents>,
  counting: Counting,
  scope: Scope,
) {
  const counts = new Map<string, number>();
  let [documents, totalWords, characters] = [0, 0, 0];
  for await (const part of scope.map(wordsJob, counting, tasks)) {
    documents += part.documents;
    for (const [i, word] of part.words.entries()) {
      const known = counts.get(word);
      if (known === undefined) characters += word.length;
      counts.set(word, (known ?? 0) + part.counts[i]);
      totalWords += part.counts[i];
    }
    if (counts.size > MAX_DISTINCT_WORDS || characters > MAX_VOCABULARY_CHARACTERS) {
      throw new InputError(
        `the vocabulary is over its limit of ${grouped(MAX_DISTINCT_WORDS)} words or 32 MiB. --normalize makes it smaller.`,
      );
    }
  }
  return { counts, documents, totalWords };
}

/** Most frequent first; equals in the order of their code units. */
export function topWords(counts: Map<string, number>, top: number): WordCount[] {
  const threshold = Float64Array.from(counts.values()).sort()[Math.max(0, counts.size - top)];
  const found: WordCount[] = [];
  for (const [word, count] of counts) if (count >= threshold) found.push({ word, count });
  return found.sort((a, b) => b.count - a.count || (a.word < b.word ? -1 : 1)).slice(0, top);
}
