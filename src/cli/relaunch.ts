// Under `ulimit -v` the command starts itself again, with the flag that only a new process of Node can be given.

import { existsSync } from 'node:fs';
import { addressLimit, BOUNDS_CHECK_FLAG } from '../system/address-space.js';
import { packages } from '../system/installation.js';
import { fail, STOP_SIGNALS } from './exit.js';

/** Says whether it did. The process then only waits for its child, and ends as that does. */
export function relaunchIfLimited(): boolean {
  const flagged = [...process.execArgv, process.env.NODE_OPTIONS].join(' ').includes(BOUNDS_CHECK_FLAG);
  if (addressLimit() === Infinity || flagged || !process.allowedNodeEnvironmentFlags.has(BOUNDS_CHECK_FLAG))
    return false;
  const stdio: (number | 'ignore')[] = [0, 1, 2];
  // Descriptors that the arguments name, as a shell's <(command) does.
  for (const [, digits] of process.argv.join('\0').matchAll(/(?:\/dev|\/proc\/self)\/fd\/(\d+)/g)) {
    if (!existsSync(`/dev/fd/${digits}`)) continue;
    while (stdio.length < Number(digits)) stdio.push('ignore');
    stdio[Number(digits)] = Number(digits);
  }
  const { spawn }: typeof import('node:child_process') = packages()('node:child_process');
  const child = spawn(process.execPath, [BOUNDS_CHECK_FLAG, ...process.execArgv, ...process.argv.slice(1)], { stdio });
  for (const signal of STOP_SIGNALS) process.on(signal, () => child.kill(signal));
  child.on('error', fail).on('exit', (status, signal) => {
    process.exitCode = status ?? 1;
    if (signal) process.removeAllListeners(signal).kill(process.pid, signal);
  });
  return true;
}
