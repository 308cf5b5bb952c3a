// word2vec's text: the counts of words and of dimensions, then a word and its numbers on each line.

import { defineReadingJob } from '../../runtime/job.js';
import { grouped } from '../../text.js';
import type { Cell, ReadPlan } from '../columns/schema.js';
import { lineTasks, promisedTasks } from '../parse/blocks.js';
import { isNumber } from '../parse/numbers.js';
import { type Column, lineError, type OpenTable, type Table } from '../parse/table.js';
import { declaredColumns, literalParser, takeLine } from './delimited/literal.js';

/** A word may be a quote or a `#`, and in some files it holds spaces. */
const splitter =
  (d: number) =>
  (line: string): Cell[] => {
    const cells = line.split(' ');
    const extra = cells.length > d + 1 && !isNumber(cells[cells.length - d - 1]);
    return extra ? [cells.slice(0, -d).join(' '), ...cells.slice(-d)] : cells;
  };

export const word2vecJob = defineReadingJob('word2vec', (plan: ReadPlan, kernel) =>
  literalParser(plan, ' ', /"/, splitter(plan.roles.length - 1), kernel),
);

export const openTable: OpenTable = async (stream, context) => {
  const [, words, d] = /^(\d+) (\d{1,6}) ?$/.exec((await takeLine(stream, 1)) ?? '')?.map(Number) ?? [];
  if (!d) throw lineError(stream, 1, 'expected the counts of words and of dimensions');
  const numbers = Array.from(
    { length: d },
    (_, j): Omit<Column, 'cells'> => ({ name: `vector_${j + 1}`, vector: 'vector', type: 'number' }),
  );
  const columns = await declaredColumns(stream, [{ name: 'word', type: 'text', index: true }, ...numbers], splitter(d));
  if (!columns && words > 0)
    throw lineError(stream, 2, `the file has no words, but its header promises ${grouped(words)}`);
  const tasks: Table['tasks'] = (plan) =>
    promisedTasks(lineTasks(stream, context, { job: word2vecJob, context: plan }), words, 'word');
  return columns && { columns, unit: 'line', firstLine: stream.blankLines + 2, tasks };
};
