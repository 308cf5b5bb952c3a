import { bytesOf } from '../../../bytes.js';
import { InputError } from '../../../errors.js';
import { MAX_COLUMNS, MAX_LINE_BYTES, RECORD_TOO_LONG, TOO_MANY_COLUMNS } from '../../../limits.js';
import { counted } from '../../../text.js';
import type { ByteStream } from '../../bytes/byte-stream.js';
import { termsOf } from '../../columns/find.js';
import { isLabelName } from '../../columns/names.js';
import type { DecimalMark } from '../../columns/schema.js';
import { looksLikeCoordinate } from '../../columns/traits.js';
import { cutAtLine, lineTasks } from '../../parse/blocks.js';
import { meantAsNumber, mostlyNumbers } from '../../parse/numbers.js';
import {
  type Column,
  columnsOf,
  lineError,
  type OpenContext,
  type OpenTable,
  surveyRows,
  type Table,
} from '../../parse/table.js';
import { detectDecimal, detectDelimiter, type HeadRecord, holdsOnlyNumbers, readHead } from './dialect.js';
import { findTableStart, type HeaderHints, type TableStart } from './header.js';
import { readMarks } from './marks.js';
import { type Dialect, delimitedJob, signature, sortedNames } from './parse.js';
import { COMMA, cutAtRecord, filledCells, UNCLOSED_QUOTE } from './records.js';
import { spreadColumns } from './vectors.js';

export const HEAD_RECORDS = 130;

interface Head {
  bytes: Buffer;
  delimiter: number;
  records: HeadRecord[];
  comments: HeadRecord[];
}

/** Looks ahead until it has seen enough records. */
async function peekHead(stream: ByteStream, declared: string | undefined, { needs }: OpenContext): Promise<Head> {
  for (let length = 2 ** 16; ; ) {
    const hasRow = needs.flow && /\d[^\n]*\n$/.test(bytesOf(stream.peeked).toString('latin1'));
    const peeked = bytesOf(hasRow && length === 2 ** 16 ? stream.peeked : await stream.peek(length, needs.flow));
    const whole = stream.ended && peeked.length === stream.peeked.length;
    const lines = whole ? peeked : peeked.subarray(0, cutAtLine(peeked));
    const delimiter =
      declared?.charCodeAt(0) ??
      detectDelimiter(lines, needs.label === 'only' && !(needs.groupings && holdsOnlyNumbers(lines)));
    const { records, comments } = readHead(lines, delimiter, HEAD_RECORDS);
    if (!whole && records.at(-1)?.fault === UNCLOSED_QUOTE) records.pop();
    const wide = records.find(({ fault }) => fault === TOO_MANY_COLUMNS);
    if (wide) throw lineError(stream, wide.line, TOO_MANY_COLUMNS);
    const paused =
      peeked.length < length &&
      records.some(({ cells }) => cells.every(meantAsNumber) || (records.length > 1 && cells.some(meantAsNumber)));
    const full = length > MAX_LINE_BYTES && peeked.length === length;
    if (full && records.length === 0) throw lineError(stream, (comments.at(-1)?.line ?? 0) + 1, RECORD_TOO_LONG);
    const cells = records.length * (records.at(-1)?.cells.length ?? 0);
    const enough = records.length >= HEAD_RECORDS || (records.length > 21 && cells > 10_000) || cells > 300_000;
    if (whole || paused || full || enough) return { bytes: lines, delimiter, records, comments };
    length = peeked.length === length ? Math.min(4 * length, MAX_LINE_BYTES + 2) : length + 1;
  }
}

/** Excel's `sep=;` line, which is then skipped. */
function takeSeparatorLine(stream: ByteStream): string | undefined {
  const match = /^"?sep=([\t !#-~])"?\1*(?:\r\n?|\n)/i.exec(bytesOf(stream.peeked).toString('latin1', 0, 1000));
  if (match) stream.skip(match[0].length);
  return match?.[1];
}

/** The names in the header; or in a line one name short, as R writes; or in a comment, as numpy writes. */
function findNames(stream: ByteStream, start: TableStart, head: Head, { options }: OpenContext): string[] | undefined {
  const { header, width, rows, titles } = start;
  const above = header ?? titles.at(-1);
  const names = above ? filledCells(above) : [];
  if (header && names.length === width) return names;
  if (options.header === false) return undefined;
  if (above && names.length > 1 && (header || above.line + above.lines === rows[0].line)) {
    const rowNames = rows.map(({ cells }) => cells[0]).filter((name) => name !== names[0]);
    const distinct = new Set(rowNames).size === rowNames.length;
    const counting = rowNames.every((name, row) => name === String(row + 1));
    const rowsNamed =
      names.length === width - 1 &&
      distinct &&
      (counting || !mostlyNumbers(rowNames) || head.bytes[rows[0].start] === 34);
    // A line of the full width is short only because its last names are empty.
    if (rowsNamed || above.cells.length === width) {
      start.header = above;
      start.titles = titles.filter((title) => title !== above);
      return above.cells.length === width && !rowsNamed ? above.cells : ['', ...names];
    }
    const cause = `the header has ${counted(names.length, 'name')} but the rows have ${counted(width, 'column')}`;
    throw lineError(
      stream,
      above.line,
      `${cause}.\nSee --delimiter and --decimal, or skip this line with --no-header.`,
    );
  }
  const comment = head.comments.findLast(({ line }) => line === rows[0].line - 1);
  const words = comment
    ? filledCells(comment)
        .join('\0')
        .replace(/^#+[ \0]?/, '')
        .split('\0')
    : [];
  const label = words.findIndex((word) => isLabelName(word));
  const plausible = label >= 0 && !looksLikeCoordinate(rows.map(({ cells }) => Number(cells[label])));
  return words.length === width && plausible && !words.some(meantAsNumber) ? words : undefined;
}

function chooseDecimal(stream: ByteStream, columns: Column[], delimiter: number, context: OpenContext): DecimalMark {
  if (context.options.decimal) return context.options.decimal;
  const cells = columns
    .filter((column) => !column.vector && !column.type && mostlyNumbers(column.cells))
    .flatMap((column) => column.cells as string[]);
  const decimal = detectDecimal(cells);
  if (typeof decimal !== 'string') {
    throw new InputError(
      `${stream.name}: ${decimal.ambiguous} could have a decimal comma or grouped thousands.\nSay which with --decimal , or --decimal .`,
    );
  }
  if (decimal === ',') context.notice('commas in numbers were read as decimal marks; see --decimal');
  if (decimal === '.?' && delimiter === 59 && cells.some((cell) => cell.includes('.'))) {
    context.notice('points in numbers were read as decimal marks, not as grouped thousands; see --decimal');
  }
  return decimal;
}

/** The columns of the first rows. */
export function headColumns({ rows, width, header }: TableStart, names: string[] | undefined, delimiter: number) {
  const columns = columnsOf(
    rows.slice(0, surveyRows(width)).map(({ cells }) => cells),
    width,
  );
  if (names) for (const [index, column] of columns.entries()) column.name = names[index].trim();
  if (delimiter === COMMA) readMarks(columns, header?.cells.length === width ? header : undefined, rows);
  return spreadColumns(columns);
}

function hintsOf({ options, needs }: OpenContext): HeaderHints {
  const lists = [options.label, needs.idName, ...(needs.groupings ?? []).map(({ list }) => list)];
  const names = lists.flatMap((list) => [...termsOf(list, () => true), ...termsOf(list, () => false)]);
  return {
    declared: options.header,
    names: names.map((name) => name.toLowerCase()),
    labelsOnly: needs.label === 'only',
    mixed: needs.mixed,
  };
}

export const openTable: OpenTable = async (stream, context) => {
  const separator = takeSeparatorLine(stream);
  const head = await peekHead(stream, context.options.delimiter ?? separator, context);
  if (head.records.length === 0) return undefined;
  const start = findTableStart(head.records, hintsOf(context));
  if (start.rows.length === 0 && stream.ended) return undefined;
  const [first] = start.rows;
  if (!first) throw lineError(stream, head.records.length + 1, RECORD_TOO_LONG);

  const names = findNames(stream, start, head, context);
  const { header, titles, width, numbered } = start;
  const repeatable = header && !(header.cells.every(meantAsNumber) && !/\d[.,]\d/.test(first.cells.join(' ')));
  const preamble = [...titles, ...(repeatable ? [header] : [])].map(signature);
  const rows = start.rows.filter((row) => row.cells.length >= width && !preamble.includes(signature(row)));
  const { columns, lengths } = headColumns({ ...start, rows }, names, head.delimiter);
  if (columns.length > MAX_COLUMNS) throw lineError(stream, first.line, TOO_MANY_COLUMNS);
  if (titles.length > 0) context.notice(`skipped ${counted(titles.length, 'line')} of text above the table`);
  if (numbered && context.options.header === undefined)
    context.notice('the first row, 0, 1, …, was read as a header; see --no-header');

  const { delimiter } = head;
  const decimal = chooseDecimal(stream, columns, delimiter, context);
  const mistakable = repeatable && header.cells.some(meantAsNumber);
  const dialect: Dialect = {
    delimiter,
    decimal,
    preamble: separator ? [...preamble, `sep=${separator}`, 'sep='] : preamble,
    vectors: lengths,
    names: header && !mistakable ? sortedNames(header) : undefined,
    numericHeader: new Uint8Array(mistakable ? head.bytes.subarray(header.start, header.next - 1) : []),
  };
  // Comments below the header are left for the parser, which knows which lines are rows.
  const above =
    header ?? titles.at(-1) ?? (names ? head.comments.findLast(({ line }) => line < first.line) : undefined);
  stream.skip(above?.next ?? 0);
  const tableOf = (text: ByteStream, its: OpenContext, linesBefore = 0): Table => ({
    columns,
    delimiter: delimiter < 128 ? String.fromCharCode(delimiter) : undefined,
    decimal,
    unit: 'line',
    firstLine: text.blankLines + linesBefore + 1,
    tasks: (plan) =>
      lineTasks(text, its, { job: delimitedJob, context: { plan, dialect }, cut: cutAtRecord(delimiter) }),
    continueWith: tableOf,
  });
  return tableOf(stream, context, (above ? above.line + above.lines - 1 : 0) + (separator ? 1 : 0));
};
