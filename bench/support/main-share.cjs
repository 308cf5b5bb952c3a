// Preloaded into a run, on Linux: prints the main thread's share of the process's CPU time.
const { readFileSync } = require('node:fs');

if (require('node:worker_threads').isMainThread) {
  process.on('exit', () => {
    const nanoseconds = Number(readFileSync(`/proc/self/task/${process.pid}/schedstat`, 'utf8').split(' ')[0]);
    const { user, system } = process.cpuUsage();
    console.log(`main share ${nanoseconds / 1000 / (user + system)}`);
  });
}
