import { writeSync } from 'node:fs';
import { causeOf, errorCode, InputError, UsageError } from '../errors.js';
import { ClosedPipeError } from '../output/sink.js';
import { printable } from '../text.js';
import { type Caller, reworded } from '../usage/wording.js';
import { clearProgress } from './progress.js';

export const BELOW_MIN_SCORE = 3;

const WINDOWS = process.platform === 'win32';

/** Windows sends SIGHUP when the console closes, and SIGBREAK for Ctrl+Break. */
export const STOP_SIGNALS: NodeJS.Signals[] = [
  'SIGINT',
  'SIGTERM',
  'SIGHUP',
  ...(WINDOWS ? ['SIGBREAK' as const] : []),
];

/** Writes to standard error. Nobody may be listening there, and that must not end the job. */
export function tell(text: string): void {
  clearProgress();
  const bytes = Buffer.from(text);
  for (let done = 0, refusals = 0; done < bytes.length && refusals < 1000; ) {
    try {
      done += writeSync(2, bytes, done);
    } catch (error) {
      if (errorCode(error) !== 'EAGAIN') return;
      // The pipe is full, and was made non-blocking by a process that shares it.
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 10);
      refusals++;
    }
  }
}

/** Spark's driver runs the command on behalf of its own caller, whom it describes in this variable. */
const DRIVERS_CALLER = process.env.SILH_STREAM_CALLER;

let caller: Caller | undefined = DRIVERS_CALLER ? JSON.parse(DRIVERS_CALLER) : undefined;

export function speakTo(own: Caller): void {
  caller ??= own;
}

export function notify(message: string): void {
  tell(`silh-stream: ${(caller ? reworded(message, caller) : message).split('\n').map(printable).join('\n')}\n`);
}

/** Reports an error in a line or two, and sets the exit status. */
export function fail(error: unknown): void {
  clearProgress();
  if (error instanceof ClosedPipeError) return;
  const fromParser = errorCode(error).startsWith('commander.');
  // The parser also throws after it has shown the help or the version.
  if (fromParser && (error as { exitCode: number }).exitCode === 0) return;
  notify(
    fromParser
      ? `${causeOf(error)
          .replace(/^error: /, '')
          .replace('\n', ' ')}\nSee --help.`
      : causeOf(error),
  );
  if (DRIVERS_CALLER && error instanceof InputError && error.code) tell(`code: ${error.code}\n`);
  process.exitCode = fromParser || error instanceof UsageError ? 2 : 1;
}

/** Every job of the command listens to it. A job that is aborted removes its unfinished files at once. */
export const interruption = new AbortController();

/** On a signal, removes unfinished files and then dies of it, as the calling shell expects. */
export function exitOnSignals(): void {
  for (const signal of STOP_SIGNALS) {
    process.once(signal, () => {
      interruption.abort();
      notify(`stopped by ${signal}`);
      // Windows can raise no signal. There SIGKILL ends the process with the status 1, and SIGHUP is an error.
      process.kill(process.pid, WINDOWS ? 'SIGKILL' : signal);
    });
  }
  process.on('uncaughtException', (error) => {
    interruption.abort();
    fail(errorCode(error) === 'EPIPE' ? new ClosedPipeError() : error);
    process.exit();
  });
}
