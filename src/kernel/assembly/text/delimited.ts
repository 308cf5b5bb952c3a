// The fast path for delimited text. It reads ordinary rows and stops at the first row that is anything else;
// JavaScript reads or rejects that one, then resumes.

import { Origin, Parsed, Role } from '../../layout';
import { getI32, rowAt, setF64, setI32 } from '../arrays';
import { hashId } from '../sampling/hash';
import { Bytes, Doubles, Integers, Optional } from '../types';
import { scanLong, scanNumber, scanShort } from './decimal';
import { forgetLabels, labelId } from './labels';

const SPACE: u32 = 32;
const QUOTE: u32 = 34;
const COMMA: u32 = 44;
const LF: u32 = 10;
const CR: u32 = 13;

const STATE = memory.data(4 * Parsed.fields, 4);

let roles: usize = 0;
let width = 0;
let dimensions = 0;
// The coordinates from this one on are categories. In a mixed table any may be missing.
let numbers = 0;
let mixed = false;
let delimiter: u32 = 0;
let decimalMark: u32 = 0;
let powers: usize = 0;
let header: usize = 0;
let headerLength: usize = 0;

/** The address of the `Parsed` record. */
export function rowState(): usize {
  return STATE;
}

/**
 * Starts a block. Rows that open with the header's bytes are left to JavaScript, in case they repeat it. `categories` is
 * -1 unless the table is mixed.
 */
export function configureRows(
  columnRoles: Integers,
  columns: i32,
  coordinates: i32,
  categories: i32,
  separator: u32,
  mark: u32,
  powerTable: Bytes,
  headerBytes: Bytes,
  headerSize: usize,
): void {
  roles = columnRoles;
  width = columns;
  dimensions = coordinates;
  numbers = coordinates - max(0, categories);
  mixed = categories >= 0;
  delimiter = separator;
  decimalMark = mark;
  powers = powerTable;
  header = headerBytes;
  headerLength = headerSize;
  forgetLabels();
}

function byteAt(at: usize): u32 {
  return load<u8>(at) as u32;
}

/** @inline */
function skipSpaces(at: usize): usize {
  while (byteAt(at) === SPACE) at++;
  return at;
}

// Whether the last quoted cell held a doubled quote.
let doubled = false;

// The closing quote of a cell; 0 if it holds a line break, or a quote after a backslash.
function closingQuote(at: usize): usize {
  doubled = false;
  for (; ; at += 2) {
    let byte = byteAt(at);
    while (byte !== QUOTE && byte !== LF && byte !== CR) byte = byteAt(++at);
    if (byte !== QUOTE || byteAt(at - 1) === 92) return 0;
    if (byteAt(at + 1) !== QUOTE) break;
    doubled = true;
  }
  return at;
}

function isAscii(start: usize, end: usize): bool {
  while (start < end && byteAt(start) - SPACE < 95) start++;
  return start === end;
}

// A text cell in quotes goes out with them, if it needs them and nothing else.
function copyQuoted(start: usize, end: usize, out: usize): usize {
  const lead = byteAt(start);
  let needed = false;
  for (let at = start; at < end && !needed; at++) needed = byteAt(at) === COMMA || byteAt(at) === QUOTE;
  if (!needed || decimalMark === COMMA || (lead < 65 && lead - 48 > 9 && lead !== QUOTE) || !isAscii(start, end))
    return copyCell(start, end, false, out);
  return copyNumber(start - 1, end + 1, out);
}

// Appends a cell and a comma to the row's CSV text. Returns 0 if the cell might need quoting, decoding or neutralising.
function copyCell(start: usize, end: usize, numeric: bool, out: usize): usize {
  const lead = byteAt(start);
  const signed = lead === 43 || lead === 45;
  if (!numeric && start < end && (lead === 61 || lead === 64 || lead === SPACE)) return 0;
  for (let at = start; at < end; at++) {
    let byte = byteAt(at);
    if (numeric) {
      if (byte === COMMA) byte = 46;
    } else if (byte < SPACE || byte > 126 || byte === COMMA || byte === QUOTE) return 0;
    else if (signed && at > start && byte - 48 > 9) return 0;
    store<u8>(out++, byte);
  }
  store<u8>(out, COMMA);
  return out + 1;
}

// The same for a number with a decimal point, 16 bytes at a time.
/** @inline */
function copyNumber(start: usize, end: usize, out: usize): usize {
  for (let at: usize = 0; start + at < end; at += 16) v128.store(out + at, v128.load(start + at));
  out += end - start;
  store<u8>(out, COMMA);
  return out + 1;
}

let scanned = 0;

// Whether the last number that needed the general path was long. Files keep to one style, so its loop goes first.
let long = false;

// Reads up to `count` bare numbers, each followed by the delimiter. Sets `scanned` and returns the position after them.
/** @inline */
function scanStyled(isLong: bool, at: usize, point: usize, count: i32): usize {
  const separator = delimiter;
  const mark = decimalMark;
  const last = point + ((count as usize) << 3);
  let target = point;
  for (; target < last; target += 8) {
    let stop = isLong ? scanLong(at, target, mark, separator, powers) : scanShort(at, target, mark, separator);
    if (stop === 0) {
      stop = scanNumber(at, target, mark, powers);
      if (stop === 0 || byteAt(stop) !== separator) break;
      long = stop - at > 11;
    }
    at = stop + 1;
  }
  scanned = ((target - point) >> 3) as i32;
  return at;
}

function scanCoordinates(at: usize, point: usize, count: i32): usize {
  return long ? scanStyled(true, at, point, count) : scanStyled(false, at, point, count);
}

/** Reads rows from `at` and returns where it stopped. The byte before `end` is a line break. `text` is 0 or a buffer. */
export function parseRows(
  at: usize,
  end: usize,
  points: Doubles,
  labels: Integers,
  weights: Optional<Doubles>,
  origins: Integers,
  groupings: Integers,
  groupingCount: i32,
  text: Optional<Bytes>,
  textEnds: Integers,
): usize {
  const separator = delimiter;
  const mark = decimalMark;
  const table = powers;
  const columns = width;
  const columnRoles = roles;
  // Coordinates that open the row have a loop of their own, unless their text would need translating.
  let leading = 0;
  if (text === 0 || separator === COMMA)
    while (leading < min(numbers, columns - 1) && getI32(roles, leading) === leading) leading++;
  const firstRow = getI32(STATE, Parsed.rows);
  const record = getI32(STATE, Parsed.records) - firstRow;
  let line = getI32(STATE, Parsed.lines) - firstRow;
  let written = text + (getI32(STATE, Parsed.textBytes) as usize);
  let row = firstRow;
  while (at < end) {
    const lead = byteAt(at);
    if (lead <= 35) {
      if (lead === 35) break;
      if (lead === LF || lead === CR) {
        at += lead === CR && at + 1 < end && byteAt(at + 1) === LF ? 2 : 1;
        line++;
        continue;
      }
    }
    if (headerLength !== 0 && lead === byteAt(header) && memory.compare(at, header, headerLength) === 0) break;
    const point = rowAt(points, row, dimensions);
    let cursor = at;
    let out = written;
    let labelStart: usize = 0;
    let labelEnd: usize = 0;
    let column = 0;
    let gaps = 0;
    let grouping = row * groupingCount;
    if (leading > 0) {
      cursor = scanCoordinates(at, point, leading);
      column = scanned;
      if (text !== 0 && column > 0) out = copyNumber(at, cursor - 1, out);
    }
    while (true) {
      const role = getI32(columnRoles, column);
      let numeric = (role as u32) < (numbers as u32) || role === Role.weight;
      cursor = skipSpaces(cursor);
      const quoted = byteAt(cursor) === QUOTE;
      if (quoted) cursor++;
      const start = cursor;
      let stop: usize = 0;
      if (numeric) {
        stop = scanNumber(cursor, role >= 0 ? point + ((role as usize) << 3) : rowAt(weights, row, 1), mark, table);
        numeric = stop !== 0 || !mixed || role < 0;
      }
      if (numeric) cursor = stop;
      else if (quoted) {
        cursor = closingQuote(cursor);
        stop = cursor;
      } else {
        let byte = byteAt(cursor);
        while (byte !== separator && byte >= SPACE) byte = byteAt(++cursor);
        stop = cursor;
        while (stop > start && byteAt(stop - 1) === SPACE) stop--;
        if (separator === SPACE && stop === start) break;
      }
      if (cursor === 0) break;
      if (quoted && byteAt(cursor++) !== QUOTE) break;
      if (role >= 0) {
        if (!numeric) {
          // The id 0 is a missing value.
          const id = stop === start ? 0 : quoted && doubled ? -1 : labelId(start, stop - start, column);
          if (id < 0 || (id === 0 && ++gaps === dimensions)) break;
          setF64(point, role, role < numbers ? NaN : (id as f64));
        }
      } else if (role === Role.label) {
        if (stop === start) break;
        // With its quotes, so that JavaScript knows to undo the doubling.
        labelStart = start - ((quoted && doubled) as usize);
        labelEnd = stop + ((quoted && doubled) as usize);
      } else if (role === Role.grouping) {
        const id = stop === start || (quoted && doubled) ? -1 : labelId(start, stop - start, -1);
        if (id < 0) break;
        setI32(groupings, grouping++, id);
      } else if (role === Role.id) {
        if ((quoted && (doubled || byteAt(start) === SPACE || byteAt(stop - 1) === SPACE)) || !isAscii(start, stop))
          break;
        hashId(start, (stop - start) as i32, origins, row);
      } else if (role === Role.empty && stop > start && byteAt(start) <= 57) break;
      if (text !== 0) {
        if (quoted && !numeric) out = copyQuoted(start, stop, out);
        else out = numeric && mark !== COMMA ? copyNumber(start, stop, out) : copyCell(start, stop, numeric, out);
        if (out === 0) break;
      }
      if (++column === columns) break;
      if (byteAt(cursor) !== separator) {
        cursor = skipSpaces(cursor);
        if (byteAt(cursor) !== separator) break;
      }
      cursor++;
    }
    if (column < columns) break;
    let byte = byteAt(cursor);
    while (byte === SPACE || byte === separator) byte = byteAt(++cursor);
    if (byte === CR) cursor += (cursor + 1 < end && byteAt(cursor + 1) === LF) as usize;
    else if (byte !== LF) break;
    const label = labelStart === 0 ? 0 : labelId(labelStart, labelEnd - labelStart, -1);
    if (label < 0) break;
    setI32(labels, row, label);
    setI32(origins, Origin.fields * row + Origin.record, record + row);
    setI32(origins, Origin.fields * row + Origin.line, line + row);
    if (text !== 0) {
      written = out - 1;
      setI32(textEnds, row, (written - text) as i32);
    }
    row++;
    at = cursor + 1;
  }
  setI32(STATE, Parsed.rows, row);
  setI32(STATE, Parsed.records, record + row);
  setI32(STATE, Parsed.lines, line + row);
  setI32(STATE, Parsed.textBytes, (written - text) as i32);
  return at;
}
