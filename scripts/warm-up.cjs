// Preloaded into one run of the command at build time, to save the code that each kind of thread compiled.
const { renameSync, writeFileSync } = require('node:fs');
const { resolve } = require('node:path');
const { isMainThread, parentPort, threadId } = require('node:worker_threads');

function save(name) {
  const { script, cachePath } = require(resolve(`dist/bin/${name}.js`));
  writeFileSync(`${cachePath}.${threadId}`, script.createCachedData());
  renameSync(`${cachePath}.${threadId}`, cachePath);
}

if (isMainThread) process.on('exit', () => save('main'));
// A worker is stopped from outside, so it saves when the job's last stage reaches it.
else parentPort.on('message', ({ name }) => name === 'sample-silhouette' && save('worker'));
