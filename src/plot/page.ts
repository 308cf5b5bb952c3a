// One HTML page that needs nothing else, and the parts that reports share.

import { createHash } from 'node:crypto';
import { enliven } from './report-script.js';
import { type Content, Markup, tag } from './svg.js';
import { project, START_VIEW } from './view-3d.js';

const STYLE = `
body { font: 16px/1.5 system-ui, sans-serif; color: #222; background: #fff; max-width: 60rem; margin: 2rem auto; padding: 0 1rem }
h1 { margin-bottom: 0 } h2 { margin: 2.5rem 0 .25rem } .note { color: #666; margin-top: 0 }
svg { max-width: 100%; height: auto } .table { overflow-x: auto }
table { border-collapse: collapse; font-variant-numeric: tabular-nums }
th, td { padding: .25rem .9rem; text-align: right; border-bottom: 1px solid #ddd } .text { text-align: left }
th button { all: unset; cursor: pointer } th button:focus-visible { outline: 2px solid #0072b2 }
th button::after { content: " ↕"; color: #999 }
[aria-sort=ascending] button::after { content: " ↑"; color: #222 } [aria-sort=descending] button::after { content: " ↓"; color: #222 }
pre { background: #f4f4f4; padding: .75rem; white-space: pre-wrap; overflow-wrap: anywhere }
#rotatable { cursor: grab; touch-action: none; user-select: none }
`;

/** A cell is what it shows, and the number that it sorts by. */
export type TableCell = [Content, number];

export function htmlTable(id: string, headings: string[], textColumns: number[], rows: TableCell[][]): Markup {
  const kind = (column: number): string | undefined => (textColumns.includes(column) ? 'text' : undefined);
  const head = tag(
    'tr',
    {},
    headings.map((heading, column) => tag('th', { class: kind(column) }, tag('button', { type: 'button' }, heading))),
  );
  const body = rows.map((row) =>
    tag(
      'tr',
      {},
      row.map(([content, key], column) => tag('td', { class: kind(column), 'data-key': String(key) }, content)),
    ),
  );
  return tag('div', { class: 'table' }, tag('table', { id }, tag('thead', {}, head), tag('tbody', {}, body)));
}

export const note = (content: string): Markup => tag('p', { class: 'note' }, content);

/** `command` is the one that made it. */
export function page(title: string, content: Content, command?: string): string {
  const script = `(${enliven})(${project}, ${JSON.stringify(START_VIEW)})`;
  const policy = `default-src 'none'; style-src 'unsafe-inline'; script-src 'sha256-${createHash('sha256').update(script).digest('base64')}'`;
  const head = [
    tag('meta', { charset: 'utf-8' }),
    tag('meta', { 'http-equiv': 'Content-Security-Policy', content: policy }),
    tag('meta', { name: 'viewport', content: 'width=device-width, initial-scale=1' }),
    tag('title', {}, title),
    tag('style', {}, new Markup(STYLE)),
  ];
  const body = [
    tag('h1', {}, title),
    content,
    command !== undefined && [tag('h2', {}, 'Command'), tag('pre', {}, command)],
    tag('script', {}, new Markup(script)),
  ];
  return `<!doctype html>\n${tag('html', { lang: 'en' }, tag('head', {}, head), tag('body', {}, body)).source}\n`;
}
