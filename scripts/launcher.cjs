#!/usr/bin/env node
// Copied to dist/bin/ as main.js and worker.js. It runs the bundle of the same name with V8's cache of the compiled
// code, which is a third of a small job's time.
const { existsSync, readFileSync, statSync } = require('node:fs');
const { Script } = require('node:vm');

const filename = __filename.replace(/\.js$/, '.bundle.js');
// V8 accepts the cache of another build of Node and then crashes, so the cache's name says which build made it. The
// executable's size tells apart builds of one version, such as a distribution's and the official one.
const size = existsSync(process.execPath) ? statSync(process.execPath).size : 0;
const cachePath = `${filename}.${process.version}-${process.platform}-${process.arch}-${size}.cache`;
const script = new Script(`(function (require, __filename) {${readFileSync(filename, 'utf8')}\n})`, {
  filename,
  cachedData: existsSync(cachePath) ? readFileSync(cachePath) : undefined,
});
script.runInThisContext()(require, filename);

module.exports = { script, cachePath };
