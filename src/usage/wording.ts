// Messages are written with the command's flags. Here they get the spelling of whoever called, and lose the advice that
// this caller could not follow.

import { InputError, UsageError } from '../errors.js';
import { type Options, optionsIn } from './option.js';

export interface Caller {
  syntax: 'shell' | 'typescript' | 'python';
  /** The caller's name for each option that it has, by the option's own name. */
  names: Record<string, string>;
  /** What to call inputs that the caller did not name, such as a stream. */
  aliases?: Record<string, string>;
}

/** A caller that has all options of the table, under their own names. */
export const callerOf = (table: Options, where: 'shell' | 'library'): Caller => ({
  syntax: where === 'shell' ? 'shell' : 'typescript',
  names: Object.fromEntries(optionsIn(table, where).map(([name]) => [name, name])),
});

const FLAG = /(?<![^\s('])--(no-)?([a-z]+(?:-[a-z]+)*)(?![\w=/-]|[.:]\w)/g;
/** Flags of Node, and advice about another command. */
const FOREIGN = /--disable-wasm|\b(scale|sample|give it) --/;
/** A value after a flag: a number or a decimal mark; or, after "pass" or "with", a word that ends its clause. */
const NUMBER = /^ (-?\d+(?:\.\d+)?(?:e-?\d+)?|[.,](?= |$))/;
const LAST_WORD = /^ ('[^']*'|[^\s;]*[^\s;,.])(?=[.;]?$|[.;] )/;
/** The words that messages give as the value of a flag. */
const WORDS =
  /^ (drop|singletons|cosine|density|gower|seuclidean|minkowski|precomputed|auto|knee|rank|coreset|jsonl|new|sketched)\b/;

const camelCase = (flag: string): string => flag.replace(/-(.)/g, (_, letter: string) => letter.toUpperCase());

/** Stands for the user's own text, which must stay as it is. */
const HIDDEN = /\ue000(\d+)\ue001/g;

function lacksAny(text: string, { names }: Caller): boolean {
  return !FOREIGN.test(text) && [...text.matchAll(FLAG)].some(([, , flag]) => !Object.hasOwn(names, camelCase(flag)));
}

/** "see --a, --b and --c", with only those that the caller has. */
function shortenLists(clause: string, caller: Caller): string {
  return clause.replace(/(?<=\bsee (?:also )?)--[a-z-]+(?:(?:, | and )--[a-z-]+)+/gi, (list) => {
    const flags = list.split(/, | and /).filter((flag) => !lacksAny(flag, caller));
    return flags.length === 0 ? list : flags.join(', ').replace(/, (?!.*, )/, ' and ');
  });
}

/** Of "A, B, or C", those that the caller can do. Nothing if there are none. */
function possiblePart(clause: string, caller: Caller): string[] {
  const shortened = shortenLists(clause, caller);
  if (!lacksAny(shortened, caller)) return [shortened];
  const choices = shortened.includes(', or ') && !/^(or, )?if /i.test(shortened) ? shortened.split(/, (?:or )?/) : [];
  const kept = choices.filter((choice) => !lacksAny(choice, caller));
  return kept.length > 0 ? [kept.join(', ').replace(/, (?!.*, )/, ', or ')] : [];
}

/** The first clause of a message is its cause, and always stays. */
function withoutImpossibleAdvice(message: string, caller: Caller): string {
  const bare = message.replace(/ \(see --[a-z-]+\)/g, (aside) => (lacksAny(aside, caller) ? '' : aside));
  const sentences = bare.split(/(?<=\.) (?=[A-Z-])|(?<=\?) |(?=\n)/).map((sentence, place) => {
    if (!lacksAny(sentence, caller)) return place > 0 && sentence[0] !== '\n' ? ` ${sentence}` : sentence;
    const [, lineBreak, body, stop] = /^(\n?)(.*?)(\.?)$/s.exec(sentence) ?? [];
    const clauses = body.split('; ').flatMap((clause, i) => (place + i === 0 ? clause : possiblePart(clause, caller)));
    if (clauses.length === 0) return '';
    const text = clauses.join('; ');
    if (place === 0) return text + stop;
    return (lineBreak || ' ') + text.replace(/^or,? /, '').replace(/^[a-z]/, (letter) => letter.toUpperCase()) + stop;
  });
  return sentences.join('');
}

function keyword(name: string, value: string | false | undefined, syntax: Caller['syntax']): string {
  if (value === undefined) return `\`${name}\``;
  const text = String(value).replace(/^'(.*)'$/, '$1');
  const isBare = value === false || /^-?\d+(\.\d+)?(e-?\d+)?$/.test(text);
  if (syntax === 'python') return `\`${name}=${value === false ? 'False' : isBare ? text : `"${text}"`}\``;
  return `\`${name}: ${isBare ? text : `'${text}'`}\``;
}

function respelled(line: string, { names, syntax }: Caller): string {
  let done = 0;
  let text = '';
  for (const { 0: whole, 1: negated, 2: flag, index } of line.matchAll(FLAG)) {
    const clause = line.slice(line.lastIndexOf('; ', index) + 1, index + whole.length);
    if (FOREIGN.test(clause)) continue;
    const [before, after] = [line.slice(0, index), line.slice(index + whole.length)];
    const advised = /(pass|with) $/.test(before) ? LAST_WORD.exec(after) : null;
    const follows = advised ?? NUMBER.exec(after) ?? WORDS.exec(after);
    const name = Object.hasOwn(names, camelCase(flag)) ? names[camelCase(flag)] : camelCase(flag);
    text += line.slice(done, index) + keyword(name, negated ? false : follows?.[1], syntax);
    done = index + whole.length + (negated ? 0 : (follows?.[0].length ?? 0));
  }
  // Flags that stood side by side are one list of keywords.
  return (text + line.slice(done)).replaceAll('` `', ', ');
}

export function reworded(message: string, caller: Caller): string {
  const quoted: string[] = [];
  let text = message.replace(/"[^\n]*?"(?=[\s,;:.?)]|$)|\ue000/g, (own) => `\ue000${quoted.push(own) - 1}\ue001`);
  for (const [name, alias] of Object.entries(caller.aliases ?? {})) text = text.replaceAll(name, () => alias);
  text = withoutImpossibleAdvice(text, caller);
  if (caller.syntax !== 'shell') text = text.replace(/.+/g, (line) => respelled(line, caller));
  return text.replace(HIDDEN, (_, index) => quoted[Number(index)]);
}

/** The same error. Only the project's own are changed. */
export function rewordedError<Thrown>(error: Thrown, caller: Caller): Thrown {
  if (!(error instanceof InputError || error instanceof UsageError)) return error;
  const message = reworded(error.message, caller);
  error.stack = error.stack?.replace(error.message, () => message);
  error.message = message;
  return error;
}
