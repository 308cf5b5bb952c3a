import { packages } from './system/installation.js';
/** The name that a word is probably a misspelling of, as a question to append to a message; or nothing. */
export function suggestion(word: string, names: readonly string[]): string {
  const { distance }: typeof import('fastest-levenshtein') = packages()('fastest-levenshtein');
  const plain = (text: string): string => text.toLowerCase().replace(/[-_]/g, '');
  const distances = names.map((name) => distance(plain(word), plain(name)));
  const least = Math.min(...distances);
  return least <= Math.min(2, (word.length - 1) >> 1) ? ` Did you mean ${names[distances.indexOf(least)]}?` : '';
}
