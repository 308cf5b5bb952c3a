// Labels in a file of their own. They go with the rows by id where both files have ids, and otherwise by position.

import { dropUnlabelled, type Layout, type StoredBatch, viewStored } from '../../batch/batch.js';
import { pointsOf } from '../../batch/handle.js';
import { InputError } from '../../errors.js';
import { Origin, Role } from '../../kernel/layout.js';
import type { Scope } from '../../runtime/scope.js';
import { counted, grouped, quote } from '../../text.js';
import { describeColumn } from '../columns/find.js';
import type { GroupingIds } from '../parse/piece.js';
import { areMost } from './advice.js';
import { IdTable, MAX_IDS } from './id-table.js';
import { LabelCursor, recordOf } from './label-cursor.js';
import type { PlacedPiece, Reader } from './reader.js';

const NONE = -1;

interface Matcher {
  /** Sets the label of each row, as the cursor numbers it, or NONE. */
  match(piece: PlacedPiece, batch: StoredBatch): Promise<void>;
  /** After the last piece. `records` counts the points' skipped rows too. */
  finish(records: number): Promise<void>;
}

/** Matches the rows from `row` on, as far as the labels that are loaded go. Gives the row that it stopped at. */
function matchLoaded(cursor: LabelCursor, piece: PlacedPiece, batch: StoredBatch, row: number): number {
  for (; row < batch.rows; row++) {
    const record = recordOf(piece, batch, row);
    while (!cursor.exhausted && cursor.record < record) cursor.row++;
    if (cursor.exhausted) break;
    batch.labels[row] = cursor.record === record ? cursor.take() : NONE;
  }
  return row;
}

/** For when the labels do not fit the rows. */
function transposeAdvice(points: Reader, labelCount: number): string | undefined {
  if (labelCount !== points.schema.dimensions) return undefined;
  return points.isTransposed
    ? 'Without --transpose, they are as many as the rows.'
    : 'The labels are as many as the columns. If those are the points, pass --transpose.';
}

function mismatchAdvice(points: Reader, labels: Reader, labelCount: number, rows: number): string {
  const transpose = transposeAdvice(points, labelCount);
  if (transpose) return `\n${transpose}`;
  if (!labels.findsHeader) return '';
  if (labels.schema.named)
    return labelCount === rows - 1 ? ' If its first line is no header, put one with "label" above it.' : '';
  return labelCount === rows + 1 ? ' If its first line is a header, name it "label".' : '';
}

function byPosition(points: Reader, labels: Reader, cursor: LabelCursor): Matcher {
  for (const reader of [points, labels]) reader.noticeOrder('labels are matched to rows by position');
  return {
    async match(piece, batch) {
      cursor.forget();
      let row = 0;
      while (row < batch.rows && (await cursor.load())) row = matchLoaded(cursor, piece, batch, row);
      // Once the labels have run out, the rest is read only to be counted.
      batch.labels.fill(NONE, row);
    },
    async finish(records) {
      await cursor.finish();
      // A row of totals may have a label too, which is in step only if it is the last.
      if (cursor.records === records || (points.totals === 1 && points.isOneFile && cursor.records === records + 1))
        return;
      throw new InputError(
        `${labels.name} has ${counted(cursor.records, 'label')} but ${points.name} has ${counted(records, 'row')}.${mismatchAdvice(points, labels, cursor.records, records)}`,
      );
    },
  };
}

/** The labels are streamed while their order is that of the rows. From the first row where it is not, they are looked up. */
function byId(points: Reader, labels: Reader, cursor: LabelCursor, scope: Scope): Matcher {
  let table: IdTable | undefined;
  let matched = 0;
  const readAll = async (): Promise<IdTable> => {
    const ids = new IdTable();
    // An id may come again, so those that have been passed are needed too.
    if (labels.rereadable && matched > 0) await cursor.restart();
    for (; !cursor.exhausted || (await cursor.load()); cursor.row++) {
      const [low, high] = [cursor.origin(Origin.idLow), cursor.origin(Origin.idHigh)];
      const known = ids.get(low, high);
      if (known === NONE) ids.add(low, high, cursor.take());
      else if (String(cursor.labelsOf(known)) !== String(cursor.labelsOf(cursor.take()))) {
        throw new InputError(
          `${cursor.place}: an earlier row has the same id and the label ${quote(cursor.names[cursor.labelsOf(known)[0]])}.\nName a column of distinct ids with --id, or go by position with --no-id.`,
        );
      }
      if (ids.size > MAX_IDS) {
        throw new InputError(
          `${labels.name}: its ids are not in the order of ${points.name}, and are more than the limit of ${grouped(MAX_IDS)}.\nGive both files the same rows in the same order.`,
        );
      }
    }
    return ids;
  };
  return {
    async match({ origins = new Int32Array(0), place, recordsBefore }, { rows, labels: found }) {
      if (!table) cursor.forget();
      for (let row = 0, at = 0; row < rows; row++, at += Origin.fields) {
        const [low, high] = [origins[at + Origin.idLow], origins[at + Origin.idHigh]];
        const streamed = !table && (!cursor.exhausted || (await cursor.load()));
        if (streamed && cursor.origin(Origin.idLow) === low && cursor.origin(Origin.idHigh) === high) {
          found[row] = cursor.take();
          cursor.row++;
        } else {
          table ??= await readAll();
          found[row] = table.get(low, high);
        }
        if (found[row] !== NONE) matched++;
      }
      const first = points.plan.numbered ? -1 : found.indexOf(NONE);
      if (first < 0) return;
      const share = { bad: recordsBefore + rows - matched, rows: recordsBefore + rows };
      const otherIds = 'if these are not the ids, see --id and --no-id.';
      const advice = areMost(share)
        ? (transposeAdvice(points, table?.size ?? 0) ??
          `That is so for ${grouped(share.bad)} of the first ${grouped(share.rows)} rows. Give labels for them; or, ${otherIds}`)
        : `Skip such rows with --skip-bad-rows; or, ${otherIds}`;
      const line = origins[first * Origin.fields + Origin.line];
      throw new InputError(`${place(line)}: its id has no label in ${labels.name}.\n${advice}`);
    },
    async finish() {
      await cursor.finish();
      const [ours, theirs] = [points, labels].map(({ plan, survey }) => survey.columns[plan.roles.indexOf(Role.id)]);
      const spare = cursor.records - labels.skipped - matched;
      const columns = `${describeColumn(ours.name, ours.position)} of the rows and ${describeColumn(theirs.name, theirs.position)} of the labels`;
      if (table || spare > 0)
        scope.notice(
          `${labels.name}: joined by id, on ${columns}${spare > 0 ? `; ${counted(spare, 'label')} had no row` : ''}; see --id`,
        );
    },
  };
}

/** The piece's own label columns and then the file's, for the rows that have found theirs. */
function keptGroupings({ groupings = [] }: PlacedPiece, taken: Int32Array, cursor: LabelCursor): GroupingIds[] {
  const own = groupings.map((part) => ({
    ...part,
    ids: part.ids.filter((_, i) => taken[Math.floor(i / part.count)] !== NONE),
  }));
  const [count, found] = [cursor.groupingCount, taken.filter((label) => label !== NONE)];
  const ids = new Int32Array(found.length * count);
  for (let row = 0; count > 0 && row < found.length; row++) ids.set(cursor.labelsOf(found[row]), row * count);
  return [...own, { count, ids, names: cursor.names }];
}

/** Numbers the labels by first appearance, with `ids` as room; without, all become 0. Gives their old numbers. */
function renumber(labels: Int32Array, ids?: Int32Array): number[] {
  const used: number[] = [];
  for (let row = 0; row < labels.length; row++) {
    const label = labels[row];
    if (label === NONE) continue;
    if (ids?.[label] === NONE) ids[label] = used.push(label) - 1;
    labels[row] = ids ? ids[label] : 0;
  }
  return used;
}

/** Drops the rows that have no label, and gives the new layout. */
function labelledPart(piece: PlacedPiece): Layout {
  // Points that were left in the file must move with their rows.
  pointsOf(piece, 0, piece.layout.rows);
  return dropUnlabelled(piece.bytes, piece.layout);
}

/** Gives each row its label, and skips those that have none. */
export async function* withLabels(points: Reader, labels: Reader, scope: Scope): AsyncGenerator<PlacedPiece> {
  const cursor = new LabelCursor(labels, scope);
  const matcher = (points.plan.roles.includes(Role.id) ? byId : byPosition)(points, labels, cursor, scope);
  let [records, unlabelled] = [0, 0];
  for await (const piece of scope.iterate(points.pieces())) {
    const batch = viewStored(piece.bytes, piece.layout);
    await matcher.match(piece, batch);
    records += piece.records;
    const groupings =
      piece.groupings || cursor.groupingCount > 0 ? keptGroupings(piece, batch.labels, cursor) : undefined;
    const used = renumber(batch.labels, groupings ? undefined : new Int32Array(cursor.names.length).fill(NONE));
    const layout = batch.labels.includes(NONE) ? labelledPart(piece) : piece.layout;
    unlabelled += batch.rows - layout.rows;
    if (layout.rows === 0) points.buffers.give(piece.bytes.buffer);
    else
      yield {
        ...piece,
        layout,
        groupings,
        pointsInFile: layout === piece.layout ? piece.pointsInFile : undefined,
        labelNames: used.map((label) => cursor.names[label]),
        labelLines: used,
        place: (label) => cursor.places[label],
      };
  }
  await matcher.finish(records);
  points.skipped += unlabelled;
  if (unlabelled > 0) scope.notice(`skipped ${counted(unlabelled, 'row')} without a label in ${labels.name}`);
}
