// A category enters a row as a number from 0 to 1: 52 bits of the hash of its name. So pieces, threads and files agree on
// it without a dictionary. Two of 10,000 names get the same number about once in 100 million jobs.

import { looseForm } from '../../batch/labels.js';
import type { Kernel } from '../../kernel/kernel.js';
import { Origin } from '../../kernel/layout.js';
import { quote } from '../../text.js';
import type { Cell, DecimalMark, ReadPlan } from '../columns/schema.js';
import { canonicalLabel } from './labels.js';
import { isBoolean, isMissing } from './numbers.js';

/** What tools write for a missing word, and a spreadsheet's errors. `None` and `-` are as likely to be answers. */
const NO_WORD = /^(NA|N\/A|n\/a|#N\/A|<NA>|NaN|nan|NULL|null|\\N|\?|#[A-Z/0]+[!?])$/;

/** The id of a missing value. */
export const NO_CATEGORY = 0;

export const firstCategory = ({ dimensions, categories = 0 }: Pick<ReadPlan, 'dimensions' | 'categories'>): number =>
  dimensions - categories;

/** Numbers the categories of one piece. */
export class CategoryCoder {
  /** By id. */
  readonly values = [Number.NaN];
  private readonly columns: { ids: Map<Cell, number>; names: Map<string, string> }[] = [];

  constructor(
    private readonly kernel: Kernel,
    private readonly plan: ReadPlan,
    private readonly decimal: DecimalMark,
    private readonly typed: boolean,
    private readonly notices: Set<string>,
  ) {}

  idOf(cell: Cell, column: number): number {
    this.columns[column] ??= { ids: new Map(), names: new Map() };
    const { ids, names } = this.columns[column];
    const known = ids.get(cell);
    if (known !== undefined) return known;
    const name = this.nameOf(cell, column);
    const id = name === undefined ? NO_CATEGORY : this.values.push(this.hashOf(name)) - 1;
    ids.set(cell, id);
    if (name === undefined) return id;
    const twin = names.get(looseForm(name)) ?? name;
    names.set(looseForm(name), twin);
    if (twin !== name && this.notices.size < 3) {
      const [a, b] = [twin, name].sort().map(quote);
      this.notices.add(`the categories ${a} and ${b} differ only in how they are typed; they count as two`);
    }
    return id;
  }

  /** Turns the ids in the columns of categories into their values. */
  decode(points: Float64Array): void {
    const { values, plan } = this;
    const [first, d] = [firstCategory(plan), plan.dimensions];
    for (let from = 0; from < points.length; from += d)
      for (let at = from + first; at < from + d; at++) points[at] = values[points[at]];
  }

  private nameOf(cell: Cell, column: number): string | undefined {
    const { plan, typed, decimal } = this;
    const isBit = plan.booleans.includes(column);
    if (typeof cell === 'boolean' || (isBit && isBoolean(cell))) return /^t/i.test(String(cell)) ? '1' : '0';
    if ((isBit || plan.codes?.includes(column)) && isMissing(cell)) return undefined;
    if (typed || typeof cell !== 'string') return canonicalLabel(cell, decimal, false, typed);
    if (!NO_WORD.test(cell.trim())) return canonicalLabel(cell.trim().normalize(), decimal, false, plan.spelledLabels);
    this.notices.add(`${quote(cell.trim())} among words is read as a missing value; if it is a category, rename it`);
    return undefined;
  }

  private hashOf(name: string): number {
    const { kernel } = this;
    // The hash of an id would ignore a last ".0".
    const text = Buffer.from(`${name}|`);
    return kernel.scoped(() => {
      const origin = kernel.integers(Origin.fields);
      kernel.run.hashId({ text, length: text.length, origins: origin, row: 0 });
      return ((origin[Origin.idHigh] >>> 0) + (origin[Origin.idLow] >>> 12) / 2 ** 20) / 2 ** 32;
    });
  }
}
