import { InputError, UsageError } from '../../errors.js';
import { Role } from '../../kernel/layout.js';
import { listed, quote } from '../../text.js';
import type { InputOptions } from '../options.js';
import { meantAsNumber, readNumber } from '../parse/numbers.js';
import type { Column } from '../parse/table.js';
import { describeColumn, findColumn, findColumns } from './find.js';
import { type DecimalMark, insistsOnLabels, type Needs, readsLabels, type Schema } from './schema.js';
import {
  hasFractions,
  isIndex,
  isNumeric,
  isSpacer,
  labelRank,
  looksLikeCoordinate,
  looksLikeLabels,
  looksLikeRowId,
  mostlyDistinct,
  valuesOf,
} from './traits.js';

interface Survey {
  /** The input's name, for messages. */
  source: string;
  columns: readonly Column[];
  decimal: DecimalMark;
  notice(message: string): void;
}

const NO_LABEL = 'Name the label column with --label, or give a file of labels with --labels.';

/** `free` are the columns that no flag has claimed. Returns -1 for none. */
function guessLabel({ source, columns, decimal, notice }: Survey, free: number[], needs: Needs): number {
  const describe = (index: number): string => describeColumn(columns[index].name, index);
  const named = free.filter((index) => labelRank(columns[index].name) > 0);
  if (named.length > 0) {
    // Of equals the last wins: it is the one that a stage has just appended.
    const label = named.reduce((a, b) => (labelRank(columns[b].name) >= labelRank(columns[a].name) ? b : a));
    if (named.length > 1 && readsLabels(needs)) notice(`the label is ${describe(label)}; see --label`);
    return label;
  }
  const last = free.findLast((index) => columns[index].vector === undefined && !columns[index].index) ?? -1;
  if (!insistsOnLabels(needs)) {
    if (last < 1 || needs.label === 'none') return -1;
    const values = valuesOf(columns[last], decimal);
    const others = free
      .filter((index) => index !== last && isNumeric(columns[index]))
      .map((index) => valuesOf(columns[index], decimal));
    const repeats = !mostlyDistinct(columns[last].cells) && !hasFractions(values);
    if (needs.label === 'optional') return repeats || looksLikeLabels(values, others) ? last : -1;
    if (columns[last].name !== undefined || !looksLikeLabels(values, others)) return -1;
    notice(`${describe(last)} looks like a label, so it is not a coordinate; see --columns`);
    return last;
  }
  if (last < 0) throw new InputError(`${source}: there is no label column.\n${NO_LABEL}`);
  if (isNumeric(columns[last]) && looksLikeCoordinate(valuesOf(columns[last], decimal))) {
    const example = quote(String(columns[last].cells[0]));
    throw new InputError(
      `${source}: ${describe(last)} looks like a coordinate (${example}, …), not a label.\n${NO_LABEL}`,
    );
  }
  return last;
}

function guessCoordinates({ columns, decimal, notice }: Survey, free: number[], needs: Needs): number[] {
  // A vector field is what was clustered; the columns beside it are usually its sources.
  const vectors = new Set(free.flatMap((index) => columns[index].vector ?? []));
  const vector = vectors.has('features') ? 'features' : [...vectors][0];
  const chosen = free.filter((index) => {
    const column = columns[index];
    if (vector !== undefined) return column.vector === vector;
    return isNumeric(column) && !isIndex(column, index) && !isSpacer(column) && labelRank(column.name) === 0;
  });
  const kept = new Set(chosen);
  const passedOver = free
    .filter((index) => !kept.has(index) && (insistsOnLabels(needs) || labelRank(columns[index].name) === 0))
    .map((index) =>
      columns[index].vector ? quote(columns[index].vector) : describeColumn(columns[index].name, index),
    );
  if (passedOver.length > 0 && chosen.length > 0) {
    notice(`not read as coordinates: ${listed([...new Set(passedOver)])}; see --columns`);
  }
  const id = chosen.find((index) => looksLikeRowId(columns[index], valuesOf(columns[index], decimal)));
  if (id !== undefined && chosen.length > 1) {
    notice(`${describeColumn(columns[id].name, id)} looks like a row id but is read as a coordinate; see --ignore`);
  }
  return chosen;
}

function madeUpName(role: number, index: number): string {
  return role >= 0 ? `x${role + 1}` : role === Role.label ? 'label' : `column${index + 1}`;
}

/** Gives every column its role: flags first, then names, then what the first rows hold. */
export function chooseColumns(survey: Survey, options: InputOptions, needs: Needs): Schema {
  const { source, columns } = survey;
  const weight = needs.weight ? findColumn(columns, needs.weight.flag, needs.weight.column) : -1;
  const ignored = new Set(options.ignore === undefined ? [] : findColumns(columns, '--ignore', options.ignore));
  const given = options.columns === undefined ? undefined : new Set(findColumns(columns, '--columns', options.columns));
  const open = [...columns.keys()].filter((index) => index !== weight && !ignored.has(index));
  const free = open.filter((index) => !given?.has(index));

  let label = -1;
  if (options.labels === undefined) {
    label =
      options.label === undefined ? guessLabel(survey, free, needs) : findColumn(columns, '--label', options.label);
  }
  if (label >= 0 && label === weight) throw new UsageError(`--label and ${needs.weight?.flag} name the same column`);

  const rest = open.filter((index) => index !== label);
  let coordinates: number[] = [];
  if (needs.label !== 'only') {
    coordinates = given ? rest.filter((index) => given.has(index)) : guessCoordinates(survey, rest, needs);
    if (coordinates.length === 0) {
      const besides = label < 0 ? '' : ' besides the label';
      throw new InputError(
        `${source}: found no column of numbers${besides}.\nSee --delimiter, --columns and --labels.`,
      );
    }
  }

  const roles = new Int32Array(columns.length).fill(Role.other);
  for (const [dimension, index] of coordinates.entries()) roles[index] = dimension;
  if (weight >= 0) roles[weight] = Role.weight;
  const numericLabels = label >= 0 && isNumeric(columns[label]) && columns[label].cells.some(meantAsNumber);
  const names = columns.map(
    ({ name }, index) => name ?? madeUpName(index === label ? Role.label : roles[index], index),
  );
  // A command that does not use labels passes them through unread, so it sets no limit on them.
  if (label >= 0 && readsLabels(needs)) roles[label] = Role.label;
  const named = columns.some(({ name }) => name !== undefined);
  const firstPoint = coordinates.map((index) => readNumber(columns[index].cells[0], survey.decimal));
  return { firstPoint, names, named, roles, dimensions: coordinates.length, numericLabels, labelColumn: label };
}
