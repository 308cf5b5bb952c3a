// Writes python/silh_stream/_keywords.py from the tables of options. Run it after a build; a test holds the file to them.
import { writeFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { helpOf, optionsIn } from '../dist/usage/option.js';
import { COMPARE, DENSITY, INTEGRATION, SCORE } from '../dist/usage/scoring.js';
import { CHOOSE_K, KMEANS, PIC } from '../dist/usage/stages.js';
import { reworded } from '../dist/usage/wording.js';

export const TARGET = fileURLToPath(new URL('../python/silh_stream/_keywords.py', import.meta.url));

const TABLES = {
  ScoreOptions: SCORE,
  DensityOptions: DENSITY,
  CompareOptions: COMPARE,
  IntegrationOptions: INTEGRATION,
  FitOptions: KMEANS,
  ChooseKOptions: CHOOSE_K,
  PicOptions: PIC,
};

const TYPES = {
  switch: 'bool',
  integer: 'int',
  number: 'float',
  text: 'str',
  label: 'str | int',
  column: 'Column',
  columns: 'Column | Sequence[Column]',
  weights: 'Column | ArrayLike',
  input: 'FilePath',
  output: 'FilePath',
};

const keywordOf = (name) =>
  name === 'from' ? 'from_' : name.replace(/[A-Z]/g, (letter) => `_${letter.toLowerCase()}`);

function typeOf(name, { type, word, off }) {
  if (name === 'progress') return 'bool | OnProgress';
  if (name === 'metric') return 'Metric';
  return [TYPES[type], word && 'str', off && type !== 'switch' && 'bool'].filter(Boolean).join(' | ');
}

function sentenceOf(option, names) {
  const parts = [helpOf(option), option.type === 'weights' && 'An array with a value for each row will do too'];
  const text = [...parts, option.off && `False: ${option.off}`].filter(Boolean).join('. ');
  return `${reworded(text, { syntax: 'python', names }).replace(/^[a-z](?=\w* |\w*:)/, (letter) => letter.toUpperCase())}.`;
}

export function pythonKeywords() {
  const classes = Object.entries(TABLES).map(([kind, table]) => {
    const options = optionsIn(table, 'python');
    const names = Object.fromEntries(options.map(([name]) => [name, keywordOf(name)]));
    const lines = options.map(
      ([name, option]) =>
        `    ${names[name]}: Annotated[${typeOf(name, option)}, ${JSON.stringify(sentenceOf(option, names))}]\n`,
    );
    return `class ${kind}(TypedDict, total=False):\n${lines.join('')}`;
  });
  return `"""The keywords of each job. scripts/python-options.js writes this file from src/usage/, so make changes there."""

# ruff: noqa: E501
# fmt: off
from collections.abc import Sequence
from typing import Annotated, TypedDict

from numpy.typing import ArrayLike

from ._types import Column, FilePath, Metric, OnProgress


${classes.join('\n\n')}`;
}

if (process.argv[1] === fileURLToPath(import.meta.url)) writeFileSync(TARGET, pythonKeywords());
