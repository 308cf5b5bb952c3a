// biome-ignore lint/suspicious/noControlCharactersInRegex: these are what it looks for
const CONTROLS = /[\u0000-\u001f\u007f-\u009f\u2028\u2029\u202a-\u202e\u2066-\u2069\ufffe\uffff]/g;

/** Spells out control characters, which could otherwise drive a terminal or reorder a line. */
export function printable(text: string): string {
  return text.replace(CONTROLS, (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`);
}

export function shorten(text: string, length: number): string {
  if (text.length <= length) return text;
  return `${text.slice(0, length - 1).replace(/[\ud800-\udbff]$/, '')}…`;
}

/** A piece of the user's data, as a message shows it. */
export const quote = (text: string): string => `"${printable(shorten(text, 40))}"`;

/** An integer with grouped thousands. `toLocaleString` would add the loading of ICU to every run. */
export const grouped = (value: number): string => String(value).replace(/\B(?=(\d{3})+$)/g, ',');

export const counted = (count: number, noun: string): string => `${grouped(count)} ${noun}${count === 1 ? '' : 's'}`;

/** Fixed decimals, with no minus sign on zero. */
export const fixed = (value: number, decimals: number): string => value.toFixed(decimals).replace(/^-(?=[0.]+$)/, '');

/** "a, b and 3 more" */
export function listed(items: readonly string[], most = 5): string {
  return items.length > most ? `${items.slice(0, most).join(', ')} and ${items.length - most} more` : items.join(', ');
}

/** Each text in at most `length` characters, cut so that texts which differ still do. */
export function shortNames(texts: readonly string[], length: number): string[] {
  const isDistinct = (names: string[]): boolean => new Set(names).size === new Set(texts).size;
  const plain = texts.map((text) => shorten(text, length));
  if (isDistinct(plain)) return plain;
  const sorted = [...new Set(texts)].sort();
  const places = new Map(sorted.map((text, i) => [text, i]));
  const head = Math.floor(length / 3);
  const cut = texts.map((text) => {
    if (text.length <= length) return text;
    const shared = (other = ''): number => [...text.split(''), ''].findIndex((unit, i) => unit !== other[i]);
    const place = places.get(text) as number;
    const differs = Math.max(shared(sorted[place - 1]), shared(sorted[place + 1]));
    const rest = length - head - 1;
    const from = Math.max(head, Math.min(text.length - rest, differs - (rest >> 1)));
    return `${shorten(text, head + 1)}${shorten(text.slice(from).replace(/^[\udc00-\udfff]/, ''), rest)}`;
  });
  return isDistinct(cut)
    ? cut
    : texts.map((text, i) =>
        text.length <= length ? text : `${shorten(cut[i], length - 5)} #${Number(places.get(text)) + 1}`,
      );
}
