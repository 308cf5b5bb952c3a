// How an option is declared. The flags, the library's known names and Python's keywords all come from these records.

export type Interface = 'shell' | 'library' | 'python';

/** `input` and `output` name a file. `weights` is a column, or in Python an array. */
export type OptionType =
  'switch' | 'integer' | 'number' | 'text' | 'label' | 'column' | 'columns' | 'weights' | 'input' | 'output' | 'object';

export interface Option {
  type: OptionType;
  /** What stands for the value in the help. */
  value?: string;
  /** One phrase, which may name other options as flags. A switch without one can only be turned off. */
  help?: string;
  /** The phrase for `--no-name`, if there is such a flag. */
  off?: string;
  /** The first is the default, unless `default` says otherwise. */
  choices?: readonly string[];
  /** As the help shows it. The job itself applies it. */
  default?: string;
  /** A word that may stand in place of a number. */
  word?: string;
  required?: boolean;
  /** The flag, where it is not the name in kebab case. */
  flag?: string;
  short?: string;
  /** The heading in the help. */
  group?: string;
  /** The interfaces that have it; all by default. */
  only?: readonly Interface[];
}

export type Options = Record<string, Option>;

/** The names that an interface has. */
export type NamesIn<Table extends Options, Where extends Interface> = {
  [Name in keyof Table]: Table[Name] extends { only: readonly (infer Only)[] }
    ? Where extends Only
      ? Name
      : never
    : Name;
}[keyof Table];

export const optionsIn = (table: Options, where: Interface): [string, Option][] =>
  Object.entries(table).filter(([, { only }]) => only?.includes(where) ?? true);

export function inGroup<const Table extends Options>(group: string, table: Table): Table {
  return Object.fromEntries(Object.entries(table).map(([name, option]) => [name, { ...option, group }])) as Table;
}

export function without<Table extends Options, const Name extends keyof Table>(table: Table, ...names: Name[]) {
  return Object.fromEntries(Object.entries(table).filter(([name]) => !names.includes(name as Name))) as Omit<
    Table,
    Name
  >;
}

/** The phrase with the choices and the default. */
export function helpOf({ help, choices, default: usual }: Option): string {
  const named = choices?.map((choice, i) => (i === 0 && usual === undefined ? `${choice} (default)` : choice));
  const text = [help, named?.join(', ')].filter(Boolean).join(': ');
  return usual === undefined ? text : `${text} (default: ${usual})`;
}
