// Rows to CSV bytes, for the outputs that have a line per row. Writers may overrun their end by 32 bytes.
import { getF64, getI32, rowAt } from '../arrays';
import { Bytes, Doubles, Integers, Optional } from '../types';
import { eightDigits, writeByte, writeDigits, writeDouble, writeInteger } from './digits';

/** @inline */
function writeCell(out: usize, start: usize, length: usize): usize {
  for (let at: usize = 0; at < length; at += 16) v128.store(out + at, v128.load(start + at));
  return writeByte(out + length, 44);
}

/** @inline */
function writeName(out: usize, names: usize, ends: usize, index: i32): usize {
  return writeCell(
    out,
    names + (getI32(ends, index) as usize),
    (getI32(ends, index + 1) - getI32(ends, index)) as usize,
  );
}

/** Rows of coordinates with six decimals, then an integer label unless `labels` is 0. Returns the end. */
export function writeFixedRows(points: Doubles, labels: Optional<Integers>, rows: i32, d: i32, out: Bytes): usize {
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

/** Lines of `row,label,neighbor,silhouette`. A NaN score has no line. Rows without numbers count from `first`. */
export function writeScoreRows(
  rowNumbers: Optional<Doubles>,
  first: f64,
  labels: Integers,
  neighbors: Integers,
  scores: Doubles,
  rows: i32,
  names: Bytes,
  ends: Integers,
  powers: Bytes,
  out: Bytes,
): usize {
  for (let i = 0; i < rows; i++) {
    const score = getF64(scores, i);
    if (isNaN(score)) continue;
    out = writeByte(writeInteger(out, (rowNumbers === 0 ? first + i : getF64(rowNumbers, i)) as i64 as u64), 44);
    out = writeName(out, names, ends, getI32(labels, i));
    const neighbor = getI32(neighbors, i);
    out = neighbor < 0 ? writeByte(out, 44) : writeName(out, names, ends, neighbor);
    out = writeByte(writeDouble(out, score, powers), 10);
  }
  return out;
}

/** The text of each row whose cluster is not negative. Unless `names` is 0, the name that the cluster indexes is appended. */
export function writeTextRows(
  text: Bytes,
  textEnds: Integers,
  rows: i32,
  clusters: Integers,
  names: Optional<Bytes>,
  ends: Optional<Integers>,
  out: Bytes,
): usize {
  for (let i = 0; i < rows; i++) {
    const cluster = getI32(clusters, i);
    if (cluster < 0) continue;
    const start = i === 0 ? 0 : (getI32(textEnds, i - 1) as usize);
    out = writeCell(out, text + start, (getI32(textEnds, i) as usize) - start);
    if (names !== 0) out = writeName(out, names, ends, cluster);
    store<u8>(out - 1, 10);
  }
  return out;
}

/** The text of each row, with its coordinates replaced by those in `points`. */
export function writeChangedRows(
  text: Bytes,
  textEnds: Integers,
  rows: i32,
  roles: Integers,
  width: i32,
  points: Doubles,
  d: i32,
  powers: Bytes,
  out: Bytes,
): usize {
  for (let i = 0; i < rows; i++) {
    let at = text + (i === 0 ? 0 : (getI32(textEnds, i - 1) as usize));
    const end = text + (getI32(textEnds, i) as usize);
    for (let column = 0; column < width; column++) {
      const start = at;
      for (let quoted = false; at < end && (quoted || load<u8>(at) !== 44); at++)
        quoted = quoted !== (load<u8>(at) === 34);
      const role = getI32(roles, column);
      out =
        role < 0
          ? writeCell(out, start, at - start)
          : writeByte(writeDouble(out, getF64(rowAt(points, i, d), role), powers), 44);
      at++;
    }
    store<u8>(out - 1, 10);
  }
  return out;
}
