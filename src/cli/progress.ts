import type { SingleBar } from 'cli-progress';
import type { Progress } from '../runtime/scope.js';
import { packages } from '../system/installation.js';
import { isTerminal } from '../system/terminal.js';
import { grouped } from '../text.js';

/** A job that ends sooner shows no bar. */
const QUIET_MILLISECONDS = 300;

let bar: SingleBar | undefined;
let current = { stage: '', rows: 0, since: 0, updated: 0 };

export function clearProgress(): void {
  bar?.stop();
  bar = undefined;
}

function duration(seconds: number): string {
  if (seconds < 90) return `${Math.ceil(seconds)} s`;
  return seconds < 5400 ? `${Math.round(seconds / 60)} min` : `${(seconds / 3600).toFixed(1)} h`;
}

function show({ stage, rows, fraction }: Progress): void {
  const now = performance.now();
  const fresh = stage !== current.stage || rows < current.rows;
  current = { stage, rows, since: fresh ? current.updated : current.since, updated: now };
  if (now < QUIET_MILLISECONDS) return;
  const seconds = (now - current.since) / 1000;
  const rate = `${grouped(rows)} rows, ${grouped(Math.round(rows / seconds))}/s`;
  const left = fraction ? `, ${duration((seconds * (1 - fraction)) / fraction)} left` : '';
  const payload = { stage, known: fraction !== undefined, figures: rate + left };
  if (!bar) {
    const library: typeof import('cli-progress') = packages()('cli-progress');
    bar = new library.SingleBar(
      {
        clearOnComplete: true,
        barsize: 20,
        // Cuts a long line, where the default would switch the terminal's wrapping off and could leave it so.
        linewrap: true,
        format: (options, { progress }, { stage, known, figures }) =>
          known
            ? `${stage} ${library.Format.BarFormat(progress, options)} ${Math.floor(100 * progress)}%  ${figures}`
            : `${stage}  ${figures}`,
      },
      library.Presets.shades_classic,
    );
    bar.start(1, fraction ?? 0, payload);
  }
  bar.update(fraction ?? 0, payload);
}

/** Draws a bar on standard error, if that is a terminal. */
export const onProgress = isTerminal(2) ? show : undefined;
