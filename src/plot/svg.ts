// Markup that is safe by construction: a string is always text, and only `Markup` passes through as it is.
import { printable } from '../text.js';

export class Markup {
  constructor(readonly source: string) {}
}

export type Content = Markup | string | false | undefined | readonly Content[];
type Attributes = Record<string, string | number | undefined>;

const escaped = (text: string): string =>
  printable(text).replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);

function render(content: Content): string {
  if (content instanceof Markup) return content.source;
  return typeof content === 'string' ? escaped(content) : content ? content.map(render).join('') : '';
}

/** A tenth of a pixel is enough, and keeps files small. */
export const rounded = (value: number): number => Math.round(10 * value) / 10;

/** An element; one without content closes itself. */
export function tag(name: string, attributes: Attributes = {}, ...content: Content[]): Markup {
  const list = Object.entries(attributes).map(([key, value]) =>
    value === undefined ? '' : ` ${key}="${typeof value === 'number' ? rounded(value) : escaped(value)}"`,
  );
  return new Markup(`<${name}${list.join('')}${content.length === 0 ? '/>' : `>${render(content)}</${name}>`}`);
}

export const INK = '#222';
export const FAINT = '#666';
export const FONT = 'DejaVu Sans';

export const text = (x: number, y: number, content: string, attributes: Attributes = {}): Markup =>
  tag('text', { x, y, ...attributes }, content);

/** Text that stays readable over marks. */
export const haloText = (x: number, y: number, content: string, attributes: Attributes = {}): Markup =>
  text(x, y, content, {
    stroke: '#fff',
    'stroke-width': 3,
    'stroke-linejoin': 'round',
    'paint-order': 'stroke',
    ...attributes,
  });

export const line = (x1: number, y1: number, x2: number, y2: number, attributes: Attributes): Markup =>
  tag('line', { x1, y1, x2, y2, ...attributes });

/** About how wide text is at the usual size; wide scripts take a full square. */
export const textWidth = (content: string): number =>
  [...printable(content)].reduce(
    (width, character) => width + (character > '\u2e80' || /[A-Z@mw%&]/.test(character) ? 11 : 7.3),
    0,
  );

export interface Heading {
  title: string;
  subtitle: string;
}

/** A whole picture, with its heading above `content`. */
export function picture(width: number, height: number, { title, subtitle }: Heading, ...content: Content[]): Markup {
  const attributes = {
    xmlns: 'http://www.w3.org/2000/svg',
    width,
    height,
    viewBox: `0 0 ${rounded(width)} ${rounded(height)}`,
    role: 'img',
    'font-family': `${FONT}, Verdana, sans-serif`,
    'font-size': 12,
    fill: INK,
  };
  return tag(
    'svg',
    attributes,
    tag('title', {}, title),
    tag('rect', { width, height, fill: '#fff' }),
    text(20, 28, title, { 'font-size': 17 }),
    text(20, 47, subtitle, { fill: FAINT }),
    content,
  );
}
