// Weka's ARFF: declared attributes, then rows of values, or of index-value pairs in braces.

import { MAX_COLUMNS, TOO_MANY_COLUMNS } from '../../limits.js';
import { defineReadingJob } from '../../runtime/job.js';
import { quote } from '../../text.js';
import { isLabelName } from '../columns/names.js';
import type { Cell, ReadPlan } from '../columns/schema.js';
import { lineTasks } from '../parse/blocks.js';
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
      // Weka also parts values by white space. Others leave a value with spaces unquoted.
      const values = tokens.filter((token) => token !== ',');
      if (values.length === omitted.length) return values.map(cellOfToken);
      return tokens
        .map((token) => (token === ',' ? '\0' : token))
        .join(' ')
        .split('\0')
        .map((token) => cellOfToken(token.trim()));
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

export const arffJob = defineReadingJob('arff', ({ plan, omitted }: { plan: ReadPlan; omitted: Cell[] }, kernel) =>
  literalParser(plan, ',', /['"{%?]/, splitter(omitted), kernel),
);

export const openTable: OpenTable = async (stream, context) => {
  const declared: Omit<Column, 'cells'>[] = [];
  const omitted: Cell[] = [];
  let [line, nominal] = [1, -1];
  for (; ; line++) {
    const text = (await takeLine(stream, line))?.trim();
    if (text === undefined) throw lineError(stream, line, 'the file ends before @data');
    if (/^@data\b/i.test(text)) break;
    if (/^(%|@relation|@inputs?\b|@outputs?\b|$)/i.test(text)) continue;
    const [, name, kind = ''] = ATTRIBUTE.exec(text) ?? [];
    const type = /^(numeric|real|integer)/i.test(kind)
      ? 'number'
      : /^(\{|string)/i.test(kind)
        ? 'text'
        : /^date/i.test(kind)
          ? 'other'
          : undefined;
    if (!type) throw lineError(stream, line, `${quote(text)} declares no numeric, nominal, string or date attribute`);
    if (declared.length === MAX_COLUMNS) throw lineError(stream, line, TOO_MANY_COLUMNS);
    if (kind[0] === '{') nominal = declared.length;
    declared.push({ name: unquoted(name), type });
    omitted.push(type === 'number' ? 0 : kind[0] === '{' ? cellOfToken(kind.match(TOKEN)?.[1] ?? '?') : null);
  }
  // Weka takes the last attribute for the class, and the last nominal one is the nearest thing to it.
  if (nominal >= 0 && !declared.some(({ name }) => isLabelName(name))) declared[nominal].isClass = true;
  const columns = declared.length > 0 ? await declaredColumns(stream, declared, splitter(omitted)) : undefined;
  const tasks: Table['tasks'] = (plan) =>
    lineTasks(stream, context, { job: arffJob, context: { plan, omitted }, sparseWidth: declared.length });
  return columns && { columns, unit: 'line', firstLine: stream.blankLines + line + 1, tasks };
};
