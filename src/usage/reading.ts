// The options of every job, and of every job that reads rows.

import { FORMAT_NAMES } from '../input/options.js';
import { FILE_ORDERS } from '../system/paths.js';
import { inGroup, type Options, without } from './option.js';

export const SHELL = ['shell'] as const;
export const LIBRARY = ['library'] as const;
export const NOT_LIBRARY = ['shell', 'python'] as const;
export const NOT_PYTHON = ['shell', 'library'] as const;

export const SEED = {
  seed: { type: 'integer', value: 'n', help: 'the seed of all random choices', default: '0' },
} as const satisfies Options;

export const WEIGHT = {
  weight: { type: 'weights', value: 'column', help: 'a column of weights' },
} as const satisfies Options;

export const JSON_OUTPUT = inGroup('Output:', {
  json: { type: 'switch', help: 'one JSON object, at full precision', only: SHELL },
});

const FILE_ORDER = {
  type: 'text',
  value: 'name',
  help: 'whether a folder’s part-2 comes before its part-10',
  choices: FILE_ORDERS,
} as const;

const TMP_DIR = {
  type: 'output',
  value: 'dir',
  help: 'the folder for temporary files',
  default: 'the system’s',
} as const;

export const RUNNING = inGroup('Running:', {
  workers: { type: 'integer', value: 'n', help: 'worker threads', default: 'all cores' },
  quiet: { type: 'switch', help: 'no notices, figures or progress on standard error', only: SHELL },
  progress: {
    type: 'object',
    help: 'True shows progress on standard error. A function gets the stage, the rows done, and the fraction if that is known',
    only: ['python'],
  },
  tmpDir: { ...TMP_DIR, only: LIBRARY },
  fileOrder: { ...FILE_ORDER, only: LIBRARY },
  signal: { type: 'object', only: LIBRARY },
  onProgress: { type: 'object', only: LIBRARY },
  onNotice: { type: 'object', only: LIBRARY },
});

export const READING = {
  ...without(RUNNING, 'fileOrder'),
  ...inGroup('Running:', {
    tmpDir: TMP_DIR,
    spool: { type: 'switch', off: 'read files again for each pass; needs no disk space' },
  }),
  ...inGroup('Input (all detected unless given):', {
    label: { type: 'column', value: 'column', help: 'the label column: a name, or a number from 1' },
    labels: { type: 'input', value: 'file', help: 'labels kept in a file of their own', only: NOT_PYTHON },
    missingLabel: {
      type: 'label',
      value: 'label',
      help: 'marks rows whose label is not known; they are left out, and counted',
    },
    id: {
      type: 'columns',
      value: 'column',
      help: 'the column that joins the rows to a file of labels; a,b if its names differ',
      off: 'match a file of labels to the rows by position',
    },
    columns: { type: 'columns', value: 'list', help: 'the coordinates: names, or numbers from 1, such as x,y or 2-5' },
    ignore: { type: 'columns', value: 'list', help: 'columns that are not coordinates' },
    transpose: { type: 'switch', help: 'the points are the columns of the matrix' },
    like: { type: 'input', value: 'file', help: 'read the input as this file is read, as for a part without a header' },
    fileOrder: FILE_ORDER,
    format: { type: 'text', value: 'name', choices: FORMAT_NAMES, default: 'by its content' },
    sheet: { type: 'column', value: 'name', help: 'the sheet of a workbook: a name, or a number from 1' },
    delimiter: { type: 'text', value: 'char', help: 'one character, tab or space' },
    decimal: { type: 'text', value: 'mark', help: 'the decimal mark: . or ,' },
    header: { type: 'switch', help: 'the first row names the columns', off: 'the first row is data' },
    encoding: { type: 'text', value: 'name', help: 'of text, such as utf-16le or windows-1252' },
    skipBadRows: { type: 'switch', help: 'skip and count rows that cannot be read' },
    keepTotals: { type: 'switch', help: 'a last row that holds the sums of the others is data too' },
    rawText: { type: 'switch', help: 'do not neutralise spreadsheet formulas in output' },
    sparse: { type: 'switch', only: LIBRARY },
  }),
} as const;

export const INSPECT = {
  unlabelled: { type: 'switch', help: 'read it as the clustering stages do, which need no label' },
  ...WEIGHT,
  ...JSON_OUTPUT,
  ...READING,
} as const;
