// A Parquet file as a table.

import type { InputOptions } from '../../options.js';
import { type Columnar, columnarTable, HEAD_ROWS } from '../../parse/columnar.js';
import { valuesOf } from '../../parse/slices.js';
import type { OpenTable } from '../../parse/table.js';
import { indexColumns } from '../../parse/typed-values.js';
import { ParquetFile } from './file.js';
import { parallelTasks } from './parallel.js';
import { declaredType, disguisedFields, holdsTimes, noteOf } from './types.js';

/** The first rows, as records whose keys are the fields' positions. */
function readHead(file: ParquetFile, { columns, ignore }: InputOptions): unknown[] {
  const head = Array.from(
    { length: Math.min(HEAD_ROWS, Number(file.metadata.num_rows)) },
    (): Record<number, unknown> => ({}),
  );
  for (const [position, { children }] of file.tree.children.entries()) {
    const first: unknown[] = [];
    try {
      for (const { parts } of file.slices(HEAD_ROWS, [position], (_, lossy) => !lossy))
        if (first.push(...Array.from(valuesOf(parts[0]))) >= head.length) break;
    } catch (error) {
      // The pass fails in the same way if it needs the field. Only a list's first rows can show that it is needed.
      if (children.length > 0 && columns === undefined && ignore === undefined) throw error;
    }
    for (const [row, record] of head.entries()) record[position] = first[row];
  }
  return head;
}

export const openTable: OpenTable = async (stream, context) => {
  context.shared.pageRooms ??= [];
  const file = new ParquetFile(stream.name, await stream.seekable(context.scope), context.shared.pageRooms);
  const { metadata, names, tree } = file;
  if (metadata.num_rows <= 0) return undefined;
  await file.loadCodecs(context.scope);
  const disguised = await disguisedFields(metadata);
  const index = file.decoding(() => indexColumns(noteOf(metadata, 'pandas')));
  const source: Columnar = {
    names,
    head: readHead(file, context.options),
    slices: (...parameters) => file.slices(...parameters),
    tasks: (fieldOf, plan) => parallelTasks(file, fieldOf, plan, context.scope),
    declared: (position, path) =>
      file.isNeverSet(position)
        ? {}
        : { type: declaredType(tree.children[position], path), index: index.includes(names[position]) },
    holdsTimes: (position) => disguised[position] || holdsTimes(tree.children[position]),
  };
  return columnarTable(source, context, stream.name);
};
