import { InputError } from '../errors.js';
import { listSources, type Source } from '../input/bytes/sources.js';
import { textLines } from '../input/bytes/text-lines.js';
import { checkInputOptions, type Input, type Points } from '../input/options.js';
import { seedOf, wholeNumber } from '../options.js';
import { randomStream } from '../random.js';
import { type RunOptions, type Scope, withScope } from '../runtime/scope.js';
import { countWords, type Documents, topWords, type WordCount } from '../stats/word-counts.js';

export interface WordsOptions extends RunOptions {
  /** How many words to list; 10 by default. */
  top?: number;
  /** Lower-case the words and strip the punctuation around them. */
  normalize?: boolean;
  /** Time three strategies on the same text, which is then held in memory. */
  compare?: boolean;
  encoding?: string;
  seed?: number;
}

export interface WordsResult {
  words: WordCount[];
  documents: number;
  totalWords: number;
  distinctWords: number;
  /** With `compare`. They all gave the same counts. */
  strategies?: { name: string; milliseconds: number }[];
  milliseconds: number;
}

const CHUNK_CHARACTERS = 2 ** 19;
const MOST_COMPARED_CHARACTERS = 2 ** 25;

/** The documents, in chunks of about the same size. */
async function* chunksOf(
  sources: Source[],
  { encoding, onProgress }: WordsOptions,
  scope: Scope,
): AsyncGenerator<Documents> {
  let chunk: string[] = [];
  let characters = 0;
  let rows = 0;
  for (const source of sources) {
    for await (const lines of textLines(source, encoding, scope)) {
      for (const line of lines) {
        chunk.push(line);
        characters += line.length + 1;
      }
      rows += lines.length;
      if (characters < CHUNK_CHARACTERS) continue;
      onProgress?.({ stage: 'count', rows });
      yield chunk.join('\n');
      chunk = [];
      characters = 0;
    }
  }
  if (chunk.length > 0) yield chunk.join('\n');
}

/** Deals the N documents out at random to about √N groups. */
function* randomGroups(chunks: Documents[], seed: number): Generator<Documents> {
  const documents = chunks.flatMap((chunk) => chunk.split('\n'));
  const groups = Array.from({ length: Math.ceil(Math.sqrt(documents.length)) }, (): string[] => []);
  const random = randomStream(seed, 'groups');
  for (const document of documents) groups[Math.floor(random() * groups.length)].push(document);
  for (const group of groups) if (group.length > 0) yield group.join('\n');
}

async function compareStrategies(chunks: AsyncIterable<Documents>, options: WordsOptions, scope: Scope) {
  const held: Documents[] = [];
  let characters = 0;
  for await (const chunk of chunks) {
    held.push(chunk);
    characters += chunk.length;
    if (characters > MOST_COMPARED_CHARACTERS)
      throw new InputError('--compare holds the text in memory, and this is over its limit of 32 MiB');
  }
  const normalize = options.normalize === true;
  // An untimed run starts the threads and warms them, which would otherwise count against the first strategy.
  const tally = await countWords(held, { normalize, perDocument: false }, scope);
  const strategies: { name: string; milliseconds: number }[] = [];
  const plans: [string, Iterable<Documents>, boolean][] = [
    ['per-document', held, true],
    ['random-groups', randomGroups(held, seedOf(options)), false],
    ['per-worker', held, false],
  ];
  for (const [name, tasks, perDocument] of plans) {
    const start = performance.now();
    const { counts } = await countWords(tasks, { normalize, perDocument }, scope);
    strategies.push({ name, milliseconds: Math.round(performance.now() - start) });
    const agrees =
      counts.size === tally.counts.size && [...counts].every(([word, count]) => tally.counts.get(word) === count);
    if (!agrees) throw new Error(`the ${name} strategy gave other counts`);
  }
  return { ...tally, strategies };
}

/** The most frequent words of a text with one document a line. Words are what lies between white space. */
export async function words(input: Exclude<Input, Points>, options: WordsOptions = {}): Promise<WordsResult> {
  const started = performance.now();
  const top = wholeNumber('top', options.top ?? 10, 1);
  checkInputOptions({ encoding: options.encoding });
  return withScope(options, [input], async (scope) => {
    const sources = listSources(input, scope);
    const chunks = chunksOf(sources, options, scope);
    const { counts, ...rest } = options.compare
      ? await compareStrategies(chunks, options, scope)
      : await countWords(chunks, { normalize: options.normalize === true, perDocument: false }, scope);
    if (counts.size === 0) throw new InputError(`${sources[0].name}: there are no words`);
    return {
      words: topWords(counts, top),
      ...rest,
      distinctWords: counts.size,
      milliseconds: Math.round(performance.now() - started),
    };
  });
}
