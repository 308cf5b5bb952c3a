// The checkout keeps all that the record of each release holds.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { inProject } from '../support/run.js';
import { keysOf, namesOf, outputOf, RELEASES } from './surface.js';

const ROOT = inProject('');
const NUMBER = /-?\d+(?:\.\d+)?(?:e[-+]?\d+)?/g;
const NUMBERS_CLUSTERS = /(kmeans|kcenter|choose-k|pic) [^|]*$/;

const known = new Map();
function linesOf(line) {
  if (!known.has(line)) known.set(line, outputOf(ROOT, line));
  return known.get(line).then((output) => output?.trimEnd().split('\n') ?? ['it failed']);
}

/** Numbers count by their value, to ten digits. Times do not count, nor which cluster is found first. */
function comparable(line, lines) {
  const clusters = [];
  const renumber = (label) => (clusters.includes(label) ? clusters.indexOf(label) : clusters.push(label) - 1);
  return lines.map((text) =>
    (NUMBERS_CLUSTERS.test(line) ? text.replace(/\d+$/, renumber) : text)
      .replace(/\d+ ms/, 'ms')
      .replace(NUMBER, (number) => String(Number(Number(number).toPrecision(10)))),
  );
}

const layoutOf = (text) => text.replace(NUMBER, '0').replace(/ +/g, ' ');

/** A score's text may gain lines after its first four, so those that `isKnown` rejects are left out. */
const withoutNewLines = (lines, isKnown) =>
  lines[0].startsWith('Value of') ? lines.filter((text, i) => i < 4 || isKnown(text)) : lines;

const names = await namesOf(ROOT);
for (const file of readdirSync(RELEASES).filter((name) => name.endsWith('.json'))) {
  const record = JSON.parse(readFileSync(join(RELEASES, file), 'utf8'));
  const kept = (t, what, wanted, found = ['it is gone']) =>
    t.same(
      wanted.filter((name) => !found.includes(name)),
      [],
      what,
    );

  for (const kind of ['flags', 'exports', 'python']) {
    await t.test(`${file}: ${kind}`, async (t) => {
      t.same(
        Object.keys(record[kind]).filter((name) => !names[kind][name]),
        [],
        'none is gone',
      );
      for (const [name, wanted] of Object.entries(record[kind])) kept(t, name, wanted, names[kind][name]);
    });
  }

  await t.test(`${file}: JSON keys`, async (t) => {
    for (const [line, keys] of Object.entries(record.json))
      kept(t, line, keys, keysOf(JSON.parse((await linesOf(line)).join(''))));
  });

  await t.test(`${file}: each line of an estimate stays, and may grow only at its end`, async (t) => {
    for (const [line, wanted] of Object.entries(record.layouts)) {
      const layouts = wanted.map(layoutOf);
      const isKnown = (text) => layouts.some((layout) => (layout ? text.startsWith(layout) : !text));
      const found = withoutNewLines((await linesOf(line)).map(layoutOf), isKnown);
      t.same(
        layouts.map((layout, i) => found[i]?.slice(0, layout.length)),
        layouts,
        line,
      );
    }
  });

  await t.test(`${file}: what the stages write`, async (t) => {
    const corrections = new Map(record.corrections?.flatMap(({ outputs }) => Object.entries(outputs)));
    const entries = Object.entries(record.outputs).values();
    const check = async () => {
      for (const [line, recorded] of entries) {
        const wanted = comparable(line, corrections.get(line) ?? recorded);
        t.same(
          withoutNewLines(comparable(line, await linesOf(line)), (text) => wanted.includes(text)),
          wanted,
          line,
        );
      }
    };
    await Promise.all([check(), check()]);
  });
}
