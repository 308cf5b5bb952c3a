// Preloaded into one run of the command at build time, to save the code that each kind of thread compiled.
const { renameSync, writeFileSync } = require('node:fs');
const { resolve } = require('node:path');
const { isMainThread, parentPort, threadId } = require('node:worker_threads');

function save(name) {
  const cache = resolve(`dist/bin/${name}.bundle.js.cache`);
  writeFileSync(`${cache}.${threadId}`, require(resolve(`dist/bin/${name}.js`)).createCachedData());
  renameSync(`${cache}.${threadId}`, cache);
}

if (isMainThread) process.on('exit', () => save('main'));
// A worker is stopped from outside, so it saves when the job's last stage reaches it.
else parentPort.on('message', ({ name }) => name === 'sample-silhouette' && save('worker'));
