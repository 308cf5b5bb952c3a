import { type ScaleLinear, scaleLinear } from 'd3-scale';
import { shorten } from '../text.js';
import { FAINT, line, type Markup, tag, text, textWidth } from './svg.js';

export type Scale = ScaleLinear<number, number>;
export type Span = [number, number];

/** A span without width is given one. */
export function linear([low, high]: Span, range: Span, padding = 0): Scale {
  const margin = high > low ? padding * (high - low) : Math.abs(low) * 0.1 || 1;
  return scaleLinear([low - margin, high + margin], range);
}

export const spanOf = (values: readonly number[]): Span => [
  values.reduce((a, b) => Math.min(a, b)),
  values.reduce((a, b) => Math.max(a, b)),
];

/** Ticks with their text: in exponent form only where plain digits would be long. */
export function ticksOf(scale: Scale, count: number): [number, string][] {
  const values = scale.ticks(count);
  const plain = scale.tickFormat(count, '~f');
  const short = scale.tickFormat(count, '~e');
  const longest = (format: (value: number) => string): number =>
    Math.max(...values.map((value) => format(value).length));
  const tiny = Math.max(...values.map(Math.abs)) < 1e-4;
  const format = tiny || (longest(plain) > 7 && longest(short) < longest(plain)) ? short : plain;
  return values.map((value) => [value, value === 0 ? '0' : format(value)]);
}

const GRID = { stroke: '#e6e6e6' };

/** Grid lines over the y range, with ticks and a title below it. */
export function xAxis(x: Scale, [bottom, top]: number[], title: string, given?: [number, string][]): Markup {
  const [left, right] = x.range();
  const widest = Math.max(...ticksOf(x, 8).map(([, label]) => textWidth(label)));
  const ticks = given ?? ticksOf(x, Math.max(2, Math.min(8, (right - left) / (1.6 * widest + 10))));
  return tag(
    'g',
    { 'text-anchor': 'middle' },
    ticks.map(([value, label]) => [
      line(x(value), top, x(value), bottom, GRID),
      text(x(value), bottom + 17, label, { fill: FAINT }),
    ]),
    line(left, bottom, right, bottom, { stroke: FAINT }),
    text((left + right) / 2, bottom + 38, shorten(title, 70), { 'font-size': 13 }),
  );
}

/** The room that `yAxis` needs on the left. */
export const yAxisWidth = (y: Scale): number => 46 + Math.max(...ticksOf(y, 6).map(([, label]) => textWidth(label)));

export function yAxis(y: Scale, [left, right]: number[], title: string): Markup {
  const [bottom, top] = y.range();
  const turned = `translate(${Math.round(left - yAxisWidth(y) + 28)} ${Math.round((top + bottom) / 2)}) rotate(-90)`;
  return tag(
    'g',
    {},
    ticksOf(y, 6).map(([value, label]) => [
      line(left, y(value), right, y(value), GRID),
      text(left - 7, y(value) + 4, label, { fill: FAINT, 'text-anchor': 'end' }),
    ]),
    line(left, bottom, left, top, { stroke: FAINT }),
    text(0, 0, shorten(title, 50), { transform: turned, 'text-anchor': 'middle', 'font-size': 13 }),
  );
}
