// As measure.ts, taking the clusters one by one: for sparse rows, and where all near clusters are wanted.
import { Method } from '../../layout';
import { getF64, getI32, rowAt, setF64, setI32 } from '../arrays';
import { reserve } from '../host';
import { Doubles, Integers, Optional } from '../types';
import { gapTo } from './bounds';
import { d, FACTOR, field, inOwnNorm, k, method, sparse, VARIANCE } from './model';
import { flooredMean, isRuledOut, ownMeanTo } from './searched';

/** So many dense points meet a cluster while its nodes are in the cache. A sparse point stays loaded instead. */
const BLOCK_ROWS = 32;

// The block in progress. For each point: its k gaps, its likeliest neighbour, and the most that its nearest mean can be.
let gaps: usize = 0;
const GUESSES = memory.data(4 * BLOCK_ROWS, 8);
const LIMITS = memory.data(8 * BLOCK_ROWS, 8);

function guessNeighbors(points: usize, labels: usize, rows: i32): void {
  for (let i = 0; i < rows; i++) {
    setI32(GUESSES, i, -1);
    setF64(LIMITS, i, Infinity);
  }
  for (let c = 0; c < k; c++) {
    for (let i = 0; i < rows; i++) {
      const gap = gapTo(rowAt(points, i, d), c);
      setF64(gaps, c * rows + i, gap);
      const bound = gap + (inOwnNorm() ? 0 : field(c, VARIANCE));
      if (c === getI32(labels, i) || field(c, FACTOR) === 0 || bound >= getF64(LIMITS, i)) continue;
      setF64(LIMITS, i, bound);
      setI32(GUESSES, i, c);
    }
  }
}

function measureBlock(
  points: usize,
  labels: usize,
  rows: i32,
  nearest: usize,
  neighbors: usize,
  margins: usize,
  means: usize,
): void {
  guessNeighbors(points, labels, rows);
  for (let i = 0; i < rows; i++) {
    setF64(LIMITS, i, Infinity);
    setF64(nearest, i, Infinity);
    setI32(neighbors, i, -1);
  }
  // The likeliest neighbour comes first. Under a closed form it is the answer.
  for (let turn = -1, end = method === Method.closedForm ? 0 : k; turn < end; turn++) {
    for (let i = 0; i < rows; i++) {
      const guess = getI32(GUESSES, i);
      const c = turn < 0 ? guess : turn;
      if (guess < 0 || turn === guess || c === getI32(labels, i) || field(c, FACTOR) === 0) continue;
      if (isRuledOut(c, getF64(gaps, c * rows + i), getF64(LIMITS, i))) continue;
      const mean = flooredMean(rowAt(points, i, d), c);
      if (means !== 0) setF64(rowAt(means, i, k), c, mean);
      setF64(LIMITS, i, min(getF64(LIMITS, i), margins === 0 ? mean : mean * (1 + getF64(margins, c))));
      if (mean >= getF64(nearest, i)) continue;
      setF64(nearest, i, mean);
      setI32(neighbors, i, c);
    }
  }
}

/**
 * All factors must be 0 or 1. With `margins`, a cluster's mean distance is taken to be right only within that share of
 * itself, and `means` has k for each point. Those that a bound rules out are left as they are.
 */
export function measureEach(
  points: Doubles,
  labels: Integers,
  rows: i32,
  own: Doubles,
  nearest: Doubles,
  neighbors: Integers,
  margins: Optional<Doubles>,
  means: Optional<Doubles>,
): void {
  const step = sparse ? 1 : min(rows, BLOCK_ROWS);
  gaps = reserve(rowAt(0, step, k));
  for (let first = 0; first < rows; first += step) {
    const end = min(rows, first + step);
    const skipped = (first as usize) << 2;
    measureBlock(
      rowAt(points, first, d),
      labels + skipped,
      end - first,
      nearest + 2 * skipped,
      neighbors + skipped,
      margins,
      means === 0 ? 0 : rowAt(means, first, k),
    );
    for (let i = first; i < end; i++) setF64(own, i, ownMeanTo(rowAt(points, i, d), getI32(labels, i)));
  }
}
