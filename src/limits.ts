import { grouped } from './text.js';

export const MAX_LINE_BYTES = 16 * 2 ** 20;
export const MAX_COLUMNS = 100_000;
export const MAX_SPARSE_COLUMNS = 2 ** 24;
export const MAX_LABELS = 100_000;
export const MAX_LABEL_LENGTH = 1_000;
export const MAX_CATEGORIES = 10_000;
export const MAX_CATEGORIES_IN_ALL = 500_000;
export const MAX_JSON_DEPTH = 32;

export const LINE_TOO_LONG = `the row is longer than the limit of ${MAX_LINE_BYTES / 2 ** 20} MiB`;
export const RECORD_TOO_LONG = `${LINE_TOO_LONG}, or has a quote that is never closed`;
export const TOO_MANY_COLUMNS = `the row has more than the limit of ${grouped(MAX_COLUMNS)} columns`;
export const TOO_DEEP = `the JSON is nested deeper than the limit of ${MAX_JSON_DEPTH} levels`;
export const TOO_MANY_LABELS = `there are more than the limit of ${grouped(MAX_LABELS)} labels. If this is not the label column, name it with --label.`;
