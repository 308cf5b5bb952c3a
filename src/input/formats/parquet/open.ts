// A Parquet file as a table.

import { type Columnar, columnarTable, HEAD_ROWS, readHead } from '../../parse/columnar.js';
import type { OpenTable } from '../../parse/table.js';
import { categoricalColumns, classColumns, indexColumns } from '../../parse/typed-values.js';
import { ParquetFile } from './file.js';
import { parallelTasks } from './parallel.js';
import { declaredType, disguisedFields, holdsNoCoordinates, mayBeVector, noteOf } from './types.js';

export const openTable: OpenTable = async (stream, context) => {
  context.shared.pageRooms ??= [];
  const file = new ParquetFile(stream.name, await stream.seekable(context.scope), context.shared.pageRooms);
  const { metadata, names, tree } = file;
  if (metadata.num_rows <= 0) return undefined;
  await file.loadCodecs(context.scope);
  const disguised = await disguisedFields(metadata);
  const index = file.decoding(() => indexColumns(noteOf(metadata, 'pandas')));
  const categories = file.decoding(() => categoricalColumns(noteOf(metadata, 'pandas')));
  const classes = file.decoding(() => classColumns(noteOf(metadata, 'huggingface')));
  const { columns, ignore } = context.options;
  const source: Columnar = {
    names,
    head: await readHead({
      fields: names.length,
      slices: (positions) => file.slices(HEAD_ROWS, positions, (_, lossy) => !lossy),
      isEssential: (position) => (columns ?? ignore) === undefined && mayBeVector(tree.children[position]),
      apart: true,
    }),
    slices: (...parameters) => file.slices(...parameters),
    tasks: (fieldOf, plan) => parallelTasks(file, fieldOf, plan, context.scope),
    declared: (position, path) =>
      file.isNeverSet(position)
        ? {}
        : {
            type: classes.includes(names[position]) ? 'text' : declaredType(tree.children[position], path),
            index: index.includes(names[position]),
            isCategory: categories.includes(names[position]),
          },
    holdsNoCoordinates: (position, path) =>
      disguised[position]?.(path) || holdsNoCoordinates(tree.children[position], path),
  };
  return columnarTable(source, context, stream.name);
};
