import { InputError } from '../errors.js';
import { MAX_LABELS, TOO_MANY_LABELS } from '../limits.js';
import { quote } from '../text.js';
/** Numbers by value, then text by code unit. */
export function compareLabels(a: string, b: string): number {
  const [x, y] = [a, b].map((label) => (/^-?\d/.test(label) ? Number(label) : Number.NaN));
  return Number(Number.isNaN(x)) - Number(Number.isNaN(y)) || x - y || (a < b ? -1 : a > b ? 1 : 0);
}

/** Labels with the same loose form are likely to be one label, typed in two ways. Signs stay, as in `CD4+` and `CD4-`. */
export const looseForm = (name: string): string =>
  name
    .normalize('NFKC')
    .toLowerCase()
    .replace(/\s+/g, ' ')
    .replace(/^ |[ .]$/g, '');

/** The labels of a data set; a label's id is its position. */
export class LabelTable {
  readonly names: string[] = [];
  /** Called with each new label before it is added. It may throw to refuse it. */
  onNew: (name: string) => void = () => {};
  private readonly ids = new Map<string, number>();
  private readonly byLooseForm = new Map<string, string>();
  private clashes = 0;

  constructor(private readonly notice: (message: string) => void) {}

  /** Gives these labels the first ids, and refuses all others. */
  fix(names: readonly string[], owner: string): void {
    for (const name of names) this.idOf(name);
    this.onNew = (name) => {
      throw new InputError(`the label ${quote(name)} is not in ${owner}`);
    };
  }

  idOf(name: string): number {
    const known = this.ids.get(name);
    if (known !== undefined) return known;
    this.onNew(name);
    if (this.names.length === MAX_LABELS) {
      throw new InputError(TOO_MANY_LABELS);
    }
    const loose = looseForm(name);
    const twin = this.byLooseForm.get(loose);
    if (twin !== undefined && this.clashes++ < 3) {
      const how = twin.toLowerCase() === name.toLowerCase() ? 'case' : 'how they are typed';
      this.notice(`the labels ${quote(twin)} and ${quote(name)} differ only in ${how}; they count as two clusters`);
    }
    if (/^(NA|N\/A|#N\/A|<NA>|NaN|nan|NULL|null|None)$/.test(name)) {
      this.notice(
        `the label ${quote(name)} often marks a missing value, but counts as a cluster. To leave its rows out, pass --missing-label ${name.replace(/^[<#].*/, "'$&'")}`,
      );
    }
    this.byLooseForm.set(loose, name);
    this.ids.set(name, this.names.length);
    return this.names.push(name) - 1;
  }
}
