// The scores of one or more embeddings, with their intervals.

import { type EmbeddingScores, SCORE_MEANINGS, SCORE_NAMES } from '../comparison/embedding.js';
import { counted, fixed, shortNames } from '../text.js';
import { linear, xAxis } from './axes.js';
import { colorOf } from './palette.js';
import { FAINT, INK, type Markup, picture, rounded, tag, text, textWidth } from './svg.js';

const BARS = 480;
const TOP = 64;
const ROW = 18;

export function integrationPlot(embeddings: (EmbeddingScores & { name: string })[], cells: number): Markup {
  const names = shortNames(
    embeddings.map(({ name }) => name),
    26,
  );
  const shown = SCORE_NAMES.filter((score) => embeddings.some((each) => each[score] !== null));
  const left = 50 + Math.max(...names.map(textWidth));
  const x = linear([0, 1], [left, left + BARS]);
  const height = ROW * embeddings.length + 34;
  const groups = shown.map((score, group) => {
    const top = TOP + group * height;
    const bars = embeddings.map(({ [score]: value, intervals: { [score]: interval } }, i) => {
      const y = top + 32 + ROW * i;
      const [low, high] = interval?.map((end) => rounded(x(end))) ?? [];
      return [
        text(left - 8, y + 4, names[i], { 'text-anchor': 'end' }),
        value !== null && tag('rect', { x: left, y: y - 7, width: x(value) - left, height: 14, fill: colorOf(i) }),
        low < high && tag('path', { d: `M${low} ${y - 4}v8m0-4H${high}m0-4v8`, stroke: INK, fill: 'none' }),
        text(left + BARS + 10, y + 4, value === null ? 'n/a' : fixed(value, 3), { fill: FAINT }),
      ];
    });
    return [text(20, top + 16, `${score}: ${SCORE_MEANINGS[score]}`, { 'font-size': 13 }), bars];
  });
  const bottom = TOP + shown.length * height;
  const title =
    embeddings.length > 1 ? `${embeddings.length} embeddings of the same cells` : 'The scores of an integration';
  const subtitle = `${counted(cells, 'cell')}; higher is better`;
  const axis = xAxis(x, [bottom, bottom - 5], 'score, with its 95% interval where it is estimated');
  return picture(left + BARS + 70, bottom + 54, { title, subtitle }, axis, groups);
}
