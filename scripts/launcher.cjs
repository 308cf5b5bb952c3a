#!/usr/bin/env node
// Copied to dist/bin/ as main.js and worker.js. It runs the bundle of the same name with V8's cache of the compiled
// code, which is a third of a small job's time. V8 ignores a cache that another version of it made.
const { existsSync, readFileSync } = require('node:fs');
const { Script } = require('node:vm');

const filename = __filename.replace(/\.js$/, '.bundle.js');
const cachedData = existsSync(`${filename}.cache`) ? readFileSync(`${filename}.cache`) : undefined;
const script = new Script(`(function (require, __filename) {${readFileSync(filename, 'utf8')}\n})`, {
  filename,
  cachedData,
});
script.runInThisContext()(require, filename);

module.exports = script;
