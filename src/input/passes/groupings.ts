// Several label columns of one data set. The first pass puts them on a spool of their own, so that each can stand in for
// the rows' label without another parse.

import { none } from 'stream-chain/defs.js';
import { viewStored } from '../../batch/batch.js';
import type { BatchHandle } from '../../batch/handle.js';
import { LabelTable } from '../../batch/labels.js';
import { type BatchSource, changedSource } from '../../batch/source.js';
import { bytesOf } from '../../bytes.js';
import { InputError } from '../../errors.js';
import { Role } from '../../kernel/layout.js';
import { MAX_LABELS } from '../../limits.js';
import { type Link, step } from '../../runtime/link.js';
import type { Scope } from '../../runtime/scope.js';
import { type Extent, readExtent, Spool, writeExtent } from '../../runtime/spool.js';
import { grouped, quote } from '../../text.js';
import { isMissing, meantAsNumber } from '../parse/numbers.js';
import { UNKNOWN_LABEL } from '../parse/piece.js';
import type { PlacedPiece, Reader } from './reader.js';

const BLOCK_ROWS = 2 ** 15;

/** A number for each row, written once from front to back. */
export class SpooledColumn<Values extends Int32Array | Float64Array> {
  private readonly saved: Extent[] = [];
  private filled = 0;
  private cached: { block: number; values: Values };
  private readonly waiting: Values;

  constructor(
    private readonly make: (length: number) => Values,
    private readonly spool: Spool,
  ) {
    [this.waiting, this.cached] = [make(BLOCK_ROWS), { block: -1, values: make(BLOCK_ROWS) }];
  }

  push(value: number): void {
    this.waiting[this.filled++] = value;
    if (this.filled < BLOCK_ROWS) return;
    writeExtent(this.saved[this.saved.push(this.spool.reserve(this.waiting.byteLength)) - 1], bytesOf(this.waiting));
    this.filled = 0;
  }

  slice(from: number, to: number): Values {
    const out = this.make(to - from);
    for (let at = from; at < to; at += BLOCK_ROWS - (at % BLOCK_ROWS)) {
      const block = Math.floor(at / BLOCK_ROWS);
      out.set(this.valuesOf(block).subarray(at % BLOCK_ROWS, to - block * BLOCK_ROWS), at - from);
    }
    return out;
  }

  private valuesOf(block: number): Values {
    if (block >= this.saved.length) return this.waiting;
    if (block !== this.cached.block) readExtent(this.saved[block], bytesOf(this.cached.values));
    this.cached.block = block;
    return this.cached.values;
  }
}

export interface LabelColumn {
  name: string;
  labels: LabelTable;
  /** `UNKNOWN` where a row's label is not known. */
  ids: SpooledColumn<Int32Array>;
  /** How many such rows there are. */
  unknown: number;
}

export const UNKNOWN = -1;
const UNSEEN = -2;

export interface MissingLabels {
  column: string;
  rows: number;
}

export class Groupings {
  /** The columns of each `GroupingRequest`, in the file's order. */
  readonly requested: LabelColumn[][];
  readonly weights: SpooledColumn<Float64Array> | undefined;
  private readonly columns: (LabelColumn & { numeric: boolean })[] = [];

  /** `readers` are that of the points, and that of the labels if there is one. */
  constructor(readers: Reader[], requests: number, scope: Scope) {
    const spool = new Spool(scope);
    this.requested = Array.from({ length: requests }, () => []);
    this.weights = readers[0].plan.weighted
      ? new SpooledColumn((length) => new Float64Array(length), spool)
      : undefined;
    for (const { schema, survey } of readers) {
      for (const { name, position, numeric, cells } of survey.columns.filter(
        (column) => schema.roles[column.position] === Role.grouping,
      )) {
        const column = {
          name: name || `column ${position + 1}`,
          labels: new LabelTable(scope.notice),
          ids: new SpooledColumn((length) => new Int32Array(length), spool),
          unknown: 0,
          numeric: numeric && cells.some(meantAsNumber),
        };
        if (this.columns.some((other) => other.name === column.name)) column.name += ` (column ${position + 1})`;
        this.columns.push(column);
        for (const [request, positions] of schema.groupings.entries())
          if (positions.includes(position)) this.requested[request].push(column);
      }
    }
  }

  /** The columns in which some labels are not known. */
  get missing(): MissingLabels[] {
    return this.columns
      .filter(({ unknown }) => unknown > 0)
      .map(({ name, unknown }) => ({ column: name, rows: unknown }));
  }

  add({ groupings = [], bytes, layout }: PlacedPiece): void {
    let next = 0;
    for (const { count, ids, names } of groupings) {
      for (let j = 0; j < count; j++) {
        const column = this.columns[next++];
        const known = new Int32Array(names.length).fill(UNSEEN);
        for (let at = j; at < ids.length; at += count) {
          const local = ids[at];
          if (known[local] === UNSEEN) known[local] = idIn(column, names[local], column.numeric);
          if (known[local] === UNKNOWN) column.unknown++;
          column.ids.push(known[local]);
        }
      }
    }
    for (const weight of viewStored(bytes, layout).weights ?? []) this.weights?.push(weight);
  }
}

function idIn({ name, labels }: LabelColumn, label: string, numeric: boolean): number {
  if (label === UNKNOWN_LABEL || (numeric && isMissing(label))) return UNKNOWN;
  try {
    return labels.idOf(label);
  } catch {
    throw new InputError(`the column ${quote(name)} has more than the limit of ${grouped(MAX_LABELS)} labels`);
  }
}

/** The rows that have a label in one of the label columns, under it. The source must have been passed over once. */
export function withLabelColumn(source: BatchSource, { name, labels, ids, unknown }: LabelColumn): BatchSource {
  const relabelled = changedSource(source, labels, ({ start, layout }) => ({
    labels: ids.slice(start, start + layout.rows),
  }));
  return {
    ...relabelled,
    name: `${source.name}, ${quote(name)}`,
    columnsRead: { coordinateColumns: null, ...source.columnsRead, labelColumn: name },
    rows: source.rows - unknown,
    read: (options) => (unknown > 0 ? relabelled.read(options).pipe(labelledRows()) : relabelled.read(options)),
  };
}

/** Has the workers drop the rows whose label is not known, as they load each batch. */
function labelledRows(): Link<BatchHandle, BatchHandle> {
  let rowsBefore = 0;
  return step<BatchHandle, BatchHandle>((batch) => {
    const start = rowsBefore;
    const rows = batch.labels?.reduce((count, id) => count + Number(id !== UNKNOWN), 0) ?? 0;
    rowsBefore += rows;
    return rows > 0 ? { ...batch, start, layout: { ...batch.layout, rows }, storedLayout: batch.layout } : none;
  });
}
