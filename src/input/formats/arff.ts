// Weka's ARFF: declared attributes, then rows of values, or of index-value pairs in braces.

import { Role } from '../../kernel/layout.js';
import { MAX_COLUMNS, TOO_MANY_COLUMNS } from '../../limits.js';
import { defineReadingJob } from '../../runtime/job.js';
import { quote } from '../../text.js';
import { isLabelName } from '../columns/names.js';
import type { Cell, ReadPlan } from '../columns/schema.js';
import { lineTasks } from '../parse/blocks.js';
import { canonicalLabel } from '../parse/labels.js';
import { type Column, lineError, type OpenTable, type Table } from '../parse/table.js';
import { declaredColumns, literalParser, takeLine } from './delimited/literal.js';
import { UNCLOSED_QUOTE } from './delimited/records.js';

const QUOTED = /'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*"/.source;
const ATTRIBUTE = new RegExp(`^@attribute\\s+(${QUOTED}|[^\\s{]+)\\s*(.*)`, 'i');
const TOKEN = new RegExp(`${QUOTED}|%.*|[,{}]|[^\\s,{}%'"][^\\s,{}%]*|\\S`, 'g');

function unquoted(token: string): string {
  if (!/^['"].*['"]$/.test(token)) return token;
  return token.slice(1, -1).replace(/\\(.)/g, (_, letter: string) => ({ n: '\n', r: '\r', t: '\t' })[letter] ?? letter);
}

const cellOfToken = (token: string): Cell => (token === '?' ? null : unquoted(token));

/** Values between commas. Some writers leave one with spaces unquoted. */
const partedByCommas = (tokens: string[]): Cell[] =>
  tokens
    .map((token) => (token === ',' ? '\0' : token))
    .join(' ')
    .split('\0')
    .map((token) => cellOfToken(token.trim()));

/** The values that a nominal attribute declares in braces. Weka also parts them by white space. */
function nominalValues(kind: string): Cell[] {
  const all: string[] = kind.match(TOKEN) ?? [];
  const tokens = all.slice(1, all.includes('}') ? all.lastIndexOf('}') : undefined);
  return tokens.includes(',') ? partedByCommas(tokens) : [...tokens.map(cellOfToken), ...partedByCommas(tokens)];
}

/** `omitted` has the value of each attribute where a sparse row leaves it out. */
const splitter =
  (omitted: Cell[]) =>
  (line: string): Cell[] | string | undefined => {
    const tokens = (line.match(TOKEN) ?? []).filter((token) => token[0] !== '%');
    if (tokens.length === 0) return undefined;
    if (tokens.includes("'") || tokens.includes('"')) return UNCLOSED_QUOTE;
    if (tokens.lastIndexOf('{') > 0)
      return 'the row has a weight in braces, which is not read; give weights as an attribute, with --weight';
    if (tokens[0] !== '{') {
      // Weka also parts values by white space.
      const values = tokens.filter((token) => token !== ',');
      return values.length === omitted.length ? values.map(cellOfToken) : partedByCommas(tokens);
    }
    const pairs = tokens.slice(1, -1).filter((token) => token !== ',');
    if (tokens.at(-1) !== '}' || pairs.length % 2 !== 0) return 'expected pairs of an index and a value, in braces';
    const cells = [...omitted];
    for (let i = 0; i < pairs.length; i += 2) {
      if (!/^\d+$/.test(pairs[i]) || Number(pairs[i]) >= cells.length)
        return `${quote(pairs[i])} is no attribute's index`;
      cells[Number(pairs[i])] = cellOfToken(pairs[i + 1]);
    }
    return cells;
  };

interface Nominal {
  column: number;
  name: string;
  values: Cell[];
}

interface ArffPlan {
  plan: ReadPlan;
  omitted: Cell[];
  /** The nominal attributes that are used. */
  nominals: Nominal[];
}

export const arffJob = defineReadingJob('arff', ({ plan, omitted, nominals }: ArffPlan, kernel) => {
  const declared = nominals.map(({ values }) => new Set(values.map((value) => canonicalLabel(value))));
  const isDeclared = (cell: Cell, i: number): boolean => cell === null || declared[i].has(canonicalLabel(cell));
  const split = splitter(omitted);
  const checked = (line: string): ReturnType<typeof split> => {
    const cells = split(line);
    if (!Array.isArray(cells) || cells.length !== omitted.length) return cells;
    const stray = nominals.find(({ column }, i) => !isDeclared(cells[column], i));
    return stray
      ? `${quote(String(cells[stray.column]))} is not among the values that ${quote(stray.name)} declares`
      : cells;
  };
  // The kernel shows each new label to JavaScript, but not its column. So it can check only the one label.
  const isOnlyLabel = nominals.every(({ column }) => plan.roles[column] === Role.label);
  const isPlainLabel = (label: string): boolean => nominals.every((_, i) => isDeclared(label, i));
  return literalParser(plan, ',', isOnlyLabel ? /['"{%?]/ : /./, checked, kernel, isPlainLabel);
});

export const openTable: OpenTable = async (stream, context) => {
  const declared: Omit<Column, 'cells'>[] = [];
  const omitted: Cell[] = [];
  const nominals: Nominal[] = [];
  let line = 1;
  /** A relational attribute declares attributes of its own, up to its `@end`. Each of its values is one string. */
  let depth = 0;
  for (; ; line++) {
    const text = (await takeLine(stream, line))?.trim();
    if (text === undefined) throw lineError(stream, line, 'the file ends before @data');
    if (/^@data\b/i.test(text)) break;
    if (/^(%|@relation|@inputs?\b|@outputs?\b|$)/i.test(text)) continue;
    const [, name, kind = ''] = ATTRIBUTE.exec(text) ?? [];
    const isInner = depth > 0;
    depth += Number(/^relational/i.test(kind)) - Number(isInner && /^@end\b/i.test(text));
    if (isInner) continue;
    const type = /^(numeric|real|integer)/i.test(kind)
      ? 'number'
      : /^(\{|string)/i.test(kind)
        ? 'text'
        : /^(date|relational)/i.test(kind)
          ? 'other'
          : undefined;
    if (!type) throw lineError(stream, line, `${quote(text)} declares no numeric, nominal, string or date attribute`);
    if (declared.length === MAX_COLUMNS) throw lineError(stream, line, TOO_MANY_COLUMNS);
    if (kind[0] === '{') nominals.push({ column: declared.length, name: unquoted(name), values: nominalValues(kind) });
    declared.push({ name: unquoted(name), type });
    omitted.push(type === 'number' ? 0 : kind[0] === '{' ? nominals[nominals.length - 1].values[0] : null);
  }
  // Weka takes the last attribute for the class, and the last nominal one is the nearest thing to it.
  const last = nominals.at(-1);
  if (last && !declared.some(({ name }) => isLabelName(name))) declared[last.column].isClass = true;
  const columns = declared.length > 0 ? await declaredColumns(stream, declared, splitter(omitted)) : undefined;
  const tasks: Table['tasks'] = (plan) => {
    const used = nominals.filter(({ column }) => plan.roles[column] !== Role.other);
    const own = { plan, omitted, nominals: used };
    return lineTasks(stream, context, { job: arffJob, context: own, sparseWidth: declared.length });
  };
  return columns && { columns, unit: 'line', firstLine: stream.blankLines + line + 1, tasks };
};
