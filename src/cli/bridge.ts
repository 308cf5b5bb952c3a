// `silh-stream --bridge` runs the jobs of one Python process, one after another. The two are released together, so this
// is no public interface.

import { isAbsolute, parse, resolve } from 'node:path';
import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { causeOf, InputError, UsageError } from '../errors.js';
import { markWarm, type Progress, withScope } from '../runtime/scope.js';
import { printable } from '../text.js';
import { reworded, rewordedError } from '../usage/wording.js';
import { Channel, PythonGoneError } from './bridge-channel.js';
import { JOBS, type Request } from './bridge-jobs.js';
import { interruption } from './exit.js';

/** Above this much resident memory, garbage is collected after a job. If that does not help, the process ends. */
const MOST_IDLE_BYTES = 160 * 2 ** 20;

/** The pipes carry the messages, so no job may take them for a file. */
const OWN_STREAMS = /^(-|\/dev\/(stdin|stdout|fd\/[01]))$/;
const FILE_OPTIONS = ['labels', 'like', 'plot', 'report', 'centers', 'centersOut', 'tmpDir'] as const;

/** Checks the job's paths, and moves to Python's working folder if any is relative to it. */
function enterFolder({ paths = [], options, folder }: Request): void {
  const named = [...paths, ...FILE_OPTIONS.map((name) => options[name])].filter((path) => typeof path === 'string');
  if (named.some((path) => OWN_STREAMS.test(path)))
    throw new UsageError('standard input and output cannot be used from Python. Name a file.');
  // On Windows even a path from the root depends on the folder's drive.
  if (folder !== undefined && named.some((path) => resolve(path) !== path)) process.chdir(folder);
  const lost = folder === undefined ? named.find((path) => !isAbsolute(path)) : undefined;
  if (lost !== undefined) throw new InputError(`cannot find ${printable(lost)}: the working folder is gone`);
}

async function runJob(request: Request, channel: Channel): Promise<object> {
  const { job, paths, options, wants, caller, temporaryFolder } = request;
  const ended = new AbortController();
  const send: Channel['send'] = (message, arrays) => {
    const sent = ended.signal.aborted ? Promise.resolve() : channel.send(message, arrays);
    // Python has gone.
    sent.catch((error) => interruption.abort(error));
    return sent;
  };
  // Even unasked, it shows now and then whether Python is still there.
  let shown = wants.includes('progress') ? -Infinity : performance.now();
  const onProgress = (progress: Progress): void => {
    if (performance.now() - shown < (wants.includes('progress') ? 100 : 1000)) return;
    shown = performance.now();
    void send({ progress });
  };
  const onNotice = (notice: string): void => void send({ notice: reworded(notice, caller) });
  try {
    enterFolder(request);
    process.env.TMPDIR = process.env.TEMP = temporaryFolder;
    const input = paths ?? channel.rows(ended.signal);
    return await JOBS[job](
      { ...request, input, options: { ...options, signal: interruption.signal, onProgress, onNotice } },
      send,
    );
  } catch (error) {
    return {
      error: causeOf(rewordedError(error, caller)),
      kind: (error as Error).name,
      code: (error as InputError).code,
    };
  } finally {
    ended.abort();
    // Windows cannot delete a folder that a process is in.
    process.chdir(parse(process.execPath).root);
  }
}

let collectGarbage: (() => void) | undefined;

async function isSmallAgain(): Promise<boolean> {
  if (process.memoryUsage.rss() < MOST_IDLE_BYTES) return true;
  if (!collectGarbage) setFlagsFromString('--expose-gc');
  collectGarbage ??= runInNewContext('gc') as () => void;
  collectGarbage();
  // Buffers are freed on another thread, and the second collection waits for that.
  collectGarbage();
  return process.memoryUsage.rss() < MOST_IDLE_BYTES;
}

/** It may end between any two jobs. Python knows by `started` whether its request was taken, and else starts another. */
export function bridge(): Promise<void> {
  return withScope({ workers: 1 }, [], async (scope) => {
    const channel = new Channel(scope);
    let idle: NodeJS.Timeout | undefined;
    try {
      do {
        const request: Request = JSON.parse((await channel.frame()).toString(), (_, value) => value ?? undefined);
        clearTimeout(idle);
        await channel.send({ started: true });
        await channel.send(await runJob(request, channel));
        markWarm();
        idle = setTimeout(() => process.exit(), 1000 * request.idleSeconds).unref();
      } while (await isSmallAgain());
    } catch (error) {
      if (!(error instanceof PythonGoneError)) throw error;
    }
  });
}
