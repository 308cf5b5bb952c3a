// A public link has two faces. In `chain()` it is a stream that uses worker threads. Called as a function, as
// stream-chain's `gen` does, it does the same work on the calling thread and returns at once.

import { Duplex } from 'node:stream';
import { fListSymbol, flushable, isFlushable, none } from 'stream-chain/defs.js';
import type { Link, Step } from '../runtime/link.js';
import { type Rewording, type RunOptions, Scope } from '../runtime/scope.js';

/** Builds the link, once its first value shows what the rows are like. That is `none` if there are no values. */
type Build<In, Out> = (scope: Scope, first: In | typeof none) => Link<In, Out>;

function asStream<In, Out>(build: Build<In, Out>, options: RunOptions & Rewording): Duplex {
  const scope = new Scope(options);
  let inner: Duplex | undefined;
  const forward = (first: In | typeof none, send: (inner: Duplex) => void): void => {
    try {
      inner ??= scope
        .own(build(scope, first).stream())
        .on('data', (value) => outer.push(value) || inner?.pause())
        .on('end', () => outer.push(null))
        .on('error', (error) => outer.destroy(error));
      send(inner);
    } catch (error) {
      outer.destroy(error as Error);
    }
  };
  const outer: Duplex = new Duplex({
    objectMode: true,
    highWaterMark: 1,
    write: (value, _, done) => forward(value, (stream) => stream.write(value, () => done())),
    final: (done) => forward(none, (stream) => stream.end(() => done())),
    read: () => inner?.resume(),
    destroy: (error, done) => void scope.close().then(() => done(options.reword?.(error) ?? error), done),
  });
  return scope.own(outer);
}

function asFunction<In, Out>(build: Build<In, Out>, options: RunOptions & Rewording) {
  let steps: Step[] | undefined;
  return (value: In | typeof none): unknown => {
    options.signal?.throwIfAborted();
    if (!steps) {
      // Without threads or a signal it holds nothing that must be closed.
      const scope = new Scope({ ...options, signal: undefined });
      scope.forbidThreads(true);
      steps = build(scope, value).parts as Step[];
    }
    return steps.reduce<unknown>(
      (passed, step) => (passed === none && !(value === none && isFlushable(step)) ? none : step(passed as never)),
      value,
    );
  };
}

export function publicLink<In, Out>(build: Build<In, Out>, options: RunOptions & Rewording): (value: In) => unknown {
  const run = asFunction(build, options);
  const fail = (error: unknown): never => {
    throw options.reword?.(error) ?? error;
  };
  const call = flushable((value: In | typeof none): unknown => {
    try {
      const result = run(value);
      return result instanceof Promise ? result.catch(fail) : result;
    } catch (error) {
      return fail(error);
    }
  });
  // stream-chain expands a function into its `fList`. `chain` takes what has a stream's members for a stream.
  const expand = () => {
    let stream: Duplex | undefined;
    const member = (key: string): unknown => {
      stream ??= asStream(build, options);
      const found = Reflect.get(stream, key);
      return typeof found === 'function' ? found.bind(stream) : found;
    };
    const face = flushable((value: In) => call(value));
    return [new Proxy(face, { get: (_, key) => (typeof key === 'symbol' ? Reflect.get(face, key) : member(key)) })];
  };
  return Object.defineProperties(call, { [fListSymbol]: { value: 1 }, fList: { get: expand } });
}
