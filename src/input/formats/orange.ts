// Orange's tables: delimited text under three lines, which give each column's name, type and role.

import { bytesOf } from '../../bytes.js';
import { lineTasks } from '../parse/blocks.js';
import { isNumber } from '../parse/numbers.js';
import { type Column, columnsOf, lineError, type OpenTable, surveyRows, type Table } from '../parse/table.js';
import { readHead } from './delimited/dialect.js';
import { takeLine } from './delimited/literal.js';
import { type Dialect, delimitedJob } from './delimited/parse.js';
import { cutAtRecord, readRecord } from './delimited/records.js';

const TYPES: [RegExp, Column['type']][] = [
  [/^(c|continuous|numeric)$/, 'number'],
  [/^(t|time)$/, 'other'],
  // A discrete column may list its values.
  [/^(d|discrete|categorical|s|string|text|\S.* \S.*)$/, 'text'],
  [/^$/, undefined],
];

const FLAGS = /^( *(class|c|meta|m|ignore|i|weight|w|[^ =]+=(\\ |\S)*)( +|$))*$/;

/** The delimiter and the cells of the three lines, if `head` starts with such a header. */
export function orangeHeader(head: string): { delimiter: string; lines: string[][] } | undefined {
  const lines = head.split(/\r\n?|\n/, 4);
  const delimiter = lines[0].includes('\t') ? '\t' : ',';
  if (lines.length < 4 || !/(^|[\t,])(c|continuous|numeric|d|discrete) *($|[\t,])/.test(lines[1])) return undefined;
  const [names, types, flags] = lines
    .slice(0, 3)
    .map((line) => readRecord(Buffer.from(line), 0, delimiter.charCodeAt(0), new Set()).cells);
  const isHeader =
    names.length > 1 &&
    !names.some(isNumber) &&
    Math.max(types.length, flags.length) <= names.length &&
    types.every((type) => TYPES.some(([pattern]) => pattern.test(type))) &&
    flags.every((flag) => FLAGS.test(flag));
  return isHeader ? { delimiter, lines: [names, types, flags] } : undefined;
}

export const openOrange: OpenTable = async (stream, context) => {
  const taken = [await takeLine(stream, 1), await takeLine(stream, 2), await takeLine(stream, 3)];
  const header = orangeHeader(`${taken.join('\n')}\n`);
  if (!header) throw lineError(stream, 1, "expected Orange's three lines of names, types and roles");
  const [names, types, flags] = header.lines;
  const declared = names.map((name, i) => ({
    name,
    type: TYPES.find(([pattern]) => pattern.test(types[i] ?? ''))?.[1],
    isClass: /(^| )(class|c)( |$)/.test(flags[i] ?? ''),
    aside: /(^| )(meta|m|ignore|i|weight|w)( |$)/.test(flags[i] ?? ''),
  }));
  const delimiter = header.delimiter.charCodeAt(0);
  const { records } = readHead(bytesOf(await stream.peek(2 ** 20)), delimiter, surveyRows(names.length));
  if (records.length === 0) return undefined;
  const columns = columnsOf(
    records.map(({ cells }) => cells),
    names.length,
  ).map((column, i) => ({ ...declared[i], ...column }));
  const dialect: Dialect = {
    delimiter,
    decimal: context.options.decimal ?? '.',
    preamble: [],
    numericHeader: new Uint8Array(0),
  };
  const tasks: Table['tasks'] = (plan) =>
    lineTasks(stream, context, {
      job: delimitedJob,
      context: { plan: { ...plan, missingLabels: [...plan.missingLabels, '?'] }, dialect },
      cut: cutAtRecord(delimiter),
    });
  return { columns, unit: 'line', firstLine: stream.blankLines + 4, tasks };
};
