// A table whose columns are the points. Its numbers go to a spool, a piece of rows at a time and column by column, so
// that the next few points are one read from each piece.

import { viewStored } from '../../batch/batch.js';
import { bytesOf } from '../../bytes.js';
import { InputError } from '../../errors.js';
import { Role } from '../../kernel/layout.js';
import { MAX_COLUMNS } from '../../limits.js';
import { ranges } from '../../runtime/ranges.js';
import { release } from '../../runtime/shared.js';
import { type Extent, extentFrom, readExtent, Spool, writeExtent } from '../../runtime/spool.js';
import { grouped } from '../../text.js';
import { describeColumn } from '../columns/find.js';
import { leftOutNames } from '../columns/notices.js';
import { type Cell, numbersPlan, type ReadPlan } from '../columns/schema.js';
import { isIndex, isNamedId, type Traits, traitsOf } from '../columns/traits.js';
import { parsedPieces } from '../parse/blocks.js';
import { type CellRows, localStep, localTasks } from '../parse/cell-rows.js';
import { type OpenContext, surveyCells, surveyRows, type Table } from '../parse/table.js';
import { TOTALS_NOTICE, withoutTotals } from '../passes/totals.js';

/** Some rows of the stored table. */
interface Band {
  extent: Extent;
  rows: number;
}

interface Stored {
  bands: Band[];
  /** One for each row; empty where rows have no names. */
  names: string[];
}

async function store(table: Table, roles: Int32Array, name: string, context: OpenContext): Promise<Stored> {
  const { scope, options, notice } = context;
  const spool = scope.remember(store, () => new Spool(scope));
  const stored: Stored = { bands: [], names: [] };
  let line = table.firstLine;
  const plan: ReadPlan = {
    ...numbersPlan(roles),
    unlabelled: 'kept',
    spelledLabels: true,
    summed: !options.keepTotals,
  };
  const totals = withoutTotals(() => notice(TOTALS_NOTICE));
  for await (const piece of parsedPieces(table.tasks(plan), scope, totals)) {
    if (piece.problem) {
      const { column, cause } = piece.problem;
      const place = column === undefined ? '' : `, ${describeColumn(table.columns[column].name, column)}`;
      throw new InputError(
        `${name}, ${table.unit} ${line + piece.problem.line}${place}: ${cause}\nUnder --transpose every cell must be a number. Give labels in a file of their own, with --labels.`,
      );
    }
    line += piece.lines;
    const { points, labels, rows, dimensions: d } = viewStored(piece.bytes, piece.layout);
    if (stored.names.length + rows >= MAX_COLUMNS)
      throw new InputError(
        `${name}: under --transpose its rows are the columns, and they are more than the limit of ${grouped(MAX_COLUMNS)}`,
      );
    if (rows === 0) continue;
    const turned = new Float64Array(rows * d);
    for (let row = 0; row < rows; row++) {
      for (let j = 0; j < d; j++) turned[j * rows + row] = points[row * d + j];
      stored.names.push(piece.labelNames[labels[row]] ?? '');
    }
    const extent = spool.reserve(turned.byteLength);
    writeExtent(extent, bytesOf(turned));
    stored.bands.push({ extent, rows });
    release(turned);
  }
  return stored;
}

/** The points from `from` up to `to`, row by row. */
function pointsBetween({ bands, names }: Stored, from: number, to: number): Float64Array {
  const points = new Float64Array((to - from) * names.length);
  let first = 0;
  for (const { extent, rows } of bands) {
    for (const [point, part] of partsOf(extent, rows, from, to).entries())
      points.set(part, point * names.length + first);
    first += rows;
  }
  return points;
}

function partsOf(extent: Extent, rows: number, from: number, to: number): Float64Array[] {
  const values = new Float64Array((to - from) * rows);
  readExtent(extentFrom(extent, from * rows * values.BYTES_PER_ELEMENT), bytesOf(values));
  return Array.from({ length: to - from }, (_, point) => values.subarray(point * rows, (point + 1) * rows));
}

/** The header becomes an index, by which labels can be joined, and the names of the rows become the header. */
export async function transposed(table: Table, name: string, context: OpenContext): Promise<Table> {
  const columns = table.columns.map((column, position) => traitsOf(column, position, table.decimal ?? '.'));
  const isPoint = (column: Traits): boolean =>
    column.numeric && !isIndex(column) && !(column.position === 0 && isNamedId(column));
  const points = columns.filter(isPoint);
  const others = columns.filter((column) => !isPoint(column));
  if (points.length === 0) throw new InputError(`${name}: found no column of numbers to transpose.\nSee --delimiter.`);
  if (others.length > 0) context.notice(`not read as points: ${leftOutNames(others)}`);
  const roles = new Int32Array(columns.length).fill(Role.other);
  for (const [point, { position }] of points.entries()) roles[position] = point;
  const rowNames = others.find(({ numeric, empty, vector }) => !numeric && !empty && !vector);
  if (rowNames) roles[rowNames.position] = Role.label;
  const stored = await store(table, roles, name, context);

  const width = stored.names.length;
  const indexed = Number(points[0].name !== undefined && !points[0].vector);
  const rowsBetween = (from: number, to: number): CellRows => {
    const values = pointsBetween(stored, from, to);
    const cellAt = (row: number, column: number): Cell =>
      column < indexed ? points[from + row].name : values[row * width + column - indexed];
    const fill = (row: number, cells: Cell[]): undefined => {
      for (let column = 0; column < indexed + width; column++) cells[column] = cellAt(row, column);
    };
    const blocks = [{ values, column: indexed, width, rowStep: width, columnStep: 1 }];
    const cellsOf = (column: number): Cell[] => Array.from({ length: to - from }, (_, row) => cellAt(row, column));
    return { rows: to - from, fill, dense: { blocks, cellsOf } };
  };
  function* groups(): Generator<CellRows> {
    for (const [from, to] of ranges(points.length, localStep(width))) yield rowsBetween(from, to);
  }
  const head = surveyCells(rowsBetween(0, Math.min(points.length, surveyRows(width))), indexed + width);
  return {
    columns: head.map((column, position) =>
      position < indexed
        ? { ...column, index: true }
        : { ...column, type: 'number', name: stored.names[position - indexed] || undefined },
    ),
    unit: 'point',
    firstLine: 1,
    tasks: (plan) => localTasks(groups(), plan, context.scope),
  };
}
