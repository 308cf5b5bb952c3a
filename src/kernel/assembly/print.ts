// Numbers to CSV bytes, for the outputs that have a line per row. Writers may overrun their end by 16 bytes.
import { getF64, getI32, rowAt } from './arrays';

// Eight digits in reading order, split into fours, pairs and ones.
/** @inline */
function eightDigits(value: u64): u64 {
  const fours = value / 10000 + ((value % 10000) << 32);
  const hundreds = ((fours * 10486) >> 20) & 0x0000007f0000007f;
  const pairs = hundreds + ((fours - hundreds * 100) << 16);
  const tens = ((pairs * 103) >> 10) & 0x000f000f000f000f;
  return tens + ((pairs - tens * 10) << 8);
}

/** @inline */
function writeDigits(out: usize, digits: u64): void {
  store<u64>(out, digits | 0x3030303030303030);
}

function writeInteger(out: usize, value: u64): usize {
  if (value >= 100000000) {
    out = writeInteger(out, value / 100000000);
    writeDigits(out, eightDigits(value % 100000000));
    return out + 8;
  }
  const digits = eightDigits(value);
  const zeros = min<u64>(ctz(digits) >> 3, 7);
  writeDigits(out, digits >> (zeros << 3));
  return out + 8 - (zeros as usize);
}

/** @inline */
function writeByte(out: usize, byte: i32): usize {
  store<u8>(out, byte);
  return out + 1;
}

/** @inline */
function writeName(out: usize, names: usize, ends: usize, index: i32): usize {
  const start = getI32(ends, index) as usize;
  const length = (getI32(ends, index + 1) as usize) - start;
  for (let at: usize = 0; at < length; at += 16) v128.store(out + at, v128.load(names + start + at));
  return writeByte(out + length, 44);
}

/** Rows of coordinates with six decimals, then an integer label unless `labels` is 0. Returns the end. */
export function writeFixedRows(points: usize, labels: usize, rows: i32, d: i32, out: usize): usize {
  for (let i = 0; i < rows; i++) {
    const point = rowAt(points, i, d);
    for (let j = 0; j < d; j++) {
      const value = getF64(point, j);
      const millionths = nearest(abs(value) * 1e6) as i64 as u64;
      store<u8>(out, 45);
      out = writeByte(writeInteger(out + ((value < 0 && millionths !== 0) as usize), millionths / 1000000), 46);
      writeDigits(out, eightDigits(millionths % 1000000) >> 16);
      out = writeByte(out + 6, 44);
    }
    out = writeByte(labels === 0 ? out - 1 : writeInteger(out, getI32(labels, i) as u64), 10);
  }
  return out;
}

/** Lines of `row,label,neighbor,silhouette`, to 15 decimals less trailing zeros. A NaN score has no line. */
export function writeScoreRows(
  rowNumbers: usize,
  labels: usize,
  neighbors: usize,
  scores: usize,
  rows: i32,
  names: usize,
  ends: usize,
  out: usize,
): usize {
  for (let i = 0; i < rows; i++) {
    const score = getF64(scores, i);
    if (isNaN(score)) continue;
    out = writeByte(writeInteger(out, getF64(rowNumbers, i) as i64 as u64), 44);
    out = writeName(out, names, ends, getI32(labels, i));
    const neighbor = getI32(neighbors, i);
    out = neighbor < 0 ? writeByte(out, 44) : writeName(out, names, ends, neighbor);
    const scaled = nearest(abs(score) * 1e15) as i64 as u64;
    store<u8>(out, 45);
    out += (score < 0 && scaled !== 0) as usize;
    // Sixteen digits, of which the first then moves left to make room for the point.
    writeDigits(out + 1, eightDigits(scaled / 100000000));
    writeDigits(out + 9, eightDigits(scaled % 100000000));
    store<u8>(out, load<u8>(out, 1));
    store<u8>(out, 46, 1);
    out += 17;
    while (load<u8>(out - 1) === 48) out--;
    out = writeByte(out - ((load<u8>(out - 1) === 46) as usize), 10);
  }
  return out;
}
