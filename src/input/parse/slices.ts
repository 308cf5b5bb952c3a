// Some rows of typed fields that are stored one apart from another, as rows of cells.

import type { Floats } from '../../batch/batch.js';
import { Role } from '../../kernel/layout.js';
import type { FileExtent } from '../../runtime/spool.js';
import type { Cell, ReadPlan } from '../columns/schema.js';
import { firstCategory } from './categories.js';
import { type CellRows, localStep, SPARSE_STEP } from './cell-rows.js';
import type { NumberBlock } from './dense.js';
import { cellOf, type Field, flatten, valueAt } from './fields.js';

/** Some rows of a field of numbers, or of lists of them. A null is NaN. */
export interface Numbers {
  values: Floats;
  /** Of each row's list; -1 for none. */
  lengths?: Int32Array;
  /** Where the very bytes of `values` can be read again. */
  inFile?: FileExtent;
}

/** Some rows of one field. They last until the next are asked for. */
export type FieldValues = Numbers | { boxed: ArrayLike<unknown> };

export interface Slice {
  rows: number;
  parts: FieldValues[];
  /** The input may pause after these. */
  paused?: boolean;
}

/** Whether a field may come as `Numbers`. `lossy` says that its integers may have more than 53 bits. */
export type AsFloats = (position: number, lossy: boolean) => boolean;

/** One value, or one list, for each row. */
function boxed({ values, lengths }: Numbers): ArrayLike<unknown> {
  let end = 0;
  return lengths
    ? Array.from(lengths, (length) => {
        end += Math.max(0, length);
        return length < 0 ? null : Array.from(values.subarray(end - length, end));
      })
    : values;
}

export const valuesOf = (part: FieldValues): ArrayLike<unknown> => ('boxed' in part ? part.boxed : boxed(part));

export const positionOf = ({ path }: Field): number => Number(path[0]);

/** What a plan needs of the fields, and how their slices become rows. `fieldOf` has the field of each column. */
export function slicingOf(fieldOf: Field[], plan: ReadPlan) {
  const { roles } = plan;
  const withText = plan.withText && !plan.sparse;
  const fields = [...new Set(fieldOf)];
  const firstColumn = new Map([...fieldOf.entries()].reverse().map(([column, field]) => [positionOf(field), column]));
  const positionsWhere = (test: (role: number) => boolean): Set<number> =>
    new Set(fieldOf.filter(({ unreadable }, column) => !unreadable && test(roles[column])).map(positionOf));
  const positions = [...positionsWhere((role) => withText || role !== Role.other)];
  const isCategory = (role: number): boolean => !!plan.categories && role >= firstCategory(plan);
  const coordinates = positionsWhere((role) => role >= 0 && !isCategory(role));
  const others = positionsWhere((role) => role < Role.other || isCategory(role));
  const labels = positionsWhere(
    (role) => !withText && (role === Role.label || role === Role.grouping || isCategory(role)),
  );
  const isNumeric = (position: number): boolean =>
    coordinates.has(position) || (labels.has(position) && fieldOf[firstColumn.get(position) ?? 0].length === undefined);
  const asFloats = (position: number, lossy: boolean): boolean =>
    isNumeric(position) && (!lossy || !(withText || others.has(position)));
  const partOf = new Map(positions.map((position, part) => [position, part]));
  const scalarRoles = fieldOf.every(
    ({ length }, column) => length === undefined || (roles[column] >= Role.other && !isCategory(roles[column])),
  );
  const step = fields.some((field) => field.sparse && partOf.has(positionOf(field)))
    ? Math.min(SPARSE_STEP, localStep(roles.length))
    : localStep(roles.length);
  const [partAt, pathAt] = [
    fieldOf.map((field) => partOf.get(positionOf(field)) ?? 0),
    fieldOf.map(({ path }) => path.slice(1)),
  ];
  const cellRowsOf = ({ rows, parts, paused }: Slice): CellRows => {
    const values: ArrayLike<unknown>[] = [];
    const valuesAt = (part: number): ArrayLike<unknown> => {
      values[part] ??= valuesOf(parts[part]);
      return values[part];
    };
    const blocks = parts.flatMap((part, i): NumberBlock[] => {
      const column = firstColumn.get(positions[i]) ?? 0;
      const width = fieldOf[column].length ?? 1;
      const regular =
        !('boxed' in part) && (part.lengths?.every((length) => length === fieldOf[column].length) ?? true);
      return regular && roles.subarray(column, column + width).some((role) => role >= 0)
        ? [{ values: part.values, inFile: part.inFile, column, width, rowStep: width, columnStep: 1 }]
        : [];
    });
    const record: unknown[] = [];
    const cellsOf = (column: number): ArrayLike<Cell> => {
      const part = parts[partAt[column]];
      if (!('boxed' in part || part.lengths)) return part.values;
      const cells = Array.from(valuesAt(partAt[column]));
      for (let row = 0; row < cells.length; row++)
        if (typeof cells[row] === 'object') cells[row] = cellOf(valueAt(cells[row], pathAt[column]));
      return cells as Cell[];
    };
    const fill = (row: number, cells: Cell[]): string | undefined => {
      for (let part = 0; part < parts.length; part++) record[positions[part]] = valuesAt(part)[row];
      return flatten(record, fields, cells, roles);
    };
    return { rows, fill, paused, dense: scalarRoles ? { blocks, cellsOf } : undefined };
  };
  return { positions, coordinates, asFloats, step, cellRowsOf };
}
