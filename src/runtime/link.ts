// Typed stretches of a stream-chain. Values are large, so a stream buffers none: only `parallel` holds several.
import { Duplex, Readable } from 'node:stream';
import { asStream, chainUnchecked, gen } from 'stream-chain';
import { flushable, type Many, none } from 'stream-chain/defs.js';

const UNBUFFERED = { objectMode: true, highWaterMark: 0 };

export type Step = (value: never) => unknown;

/** A link of a chain, or several in a row. It takes `In` and gives `Out`, and can be run once. */
export class Link<In, Out> {
  declare readonly types?: (input: In) => Out;

  constructor(readonly parts: readonly (Readable | Step)[]) {}

  pipe<Next>(next: Link<Out, Next>): Link<In, Next> {
    return new Link([...this.parts, ...next.parts]);
  }

  /** As one stream. Steps that follow one another share a stream, so their errors keep the order of the values. */
  stream(): Duplex {
    const groups: (Readable | Step[])[] = [];
    for (const part of this.parts) {
      const last = groups.at(-1);
      if (typeof part === 'function' && Array.isArray(last)) last.push(part);
      else groups.push(typeof part === 'function' ? [part] : part);
    }
    const streams = groups.map((group) =>
      Array.isArray(group) ? asStream(gen(...(group as [(value: unknown) => unknown])), UNBUFFERED) : group,
    );
    const whole: Duplex = chainUnchecked(streams, UNBUFFERED);
    // stream-chain passes an error on, but leaves its streams running.
    return whole.on('error', (error) => whole.destroy(error));
  }
}

/** Several values, or none. */
type Other<Out> = NoInfer<Many<Out>> | typeof none;

export const from = <Out>(values: AsyncIterable<Out> | Iterable<Out>): Link<void, Out> =>
  new Link([Readable.from(values, UNBUFFERED)]);

/** A function as a link. `end` is called after the last value. */
export function step<In, Out>(
  each: (value: In) => Out | Promise<Out> | Other<Out>,
  end?: () => Out | Promise<Out> | Other<Out>,
): Link<In, Out> {
  return new Link([end ? flushable((value: In | typeof none) => (value === none ? end() : each(value))) : each]);
}

/** A link that takes all values, and then gives one. */
export function fold<In, Out>(take: (value: In) => void, end: () => Out | Promise<Out>): Link<In, Out> {
  return step<In, Out>((value) => {
    take(value);
    return none;
  }, end);
}

/**
 * A parallel map that keeps the order of its inputs, errors included. At most `window()` results are started and not
 * yet taken, which is the back-pressure of every pass. `finish` runs when a result is taken.
 */
export function parallel<In, Result, Out>(
  start: (input: In) => Promise<Result>,
  window: () => number,
  finish: (result: Result, input: In) => Out,
): Link<In, Out> {
  const started: { take?: () => Out }[] = [];
  let accept: (() => void) | undefined;
  let [wanted, ended] = [false, false];

  const advance = (): void => {
    try {
      for (let take = started[0]?.take; wanted && take && !stream.destroyed; take = started[0]?.take) {
        wanted = false;
        started.shift();
        stream.push(take());
      }
    } catch (error) {
      stream.destroy(error as Error);
    }
    if (stream.destroyed) return;
    if (ended && started.length === 0) stream.push(null);
    const waiting = started.length < window() ? accept : undefined;
    if (waiting) accept = undefined;
    waiting?.();
  };

  const stream = new Duplex({
    ...UNBUFFERED,
    write(input: In, _, accepted) {
      const slot: (typeof started)[number] = {};
      started.push(slot);
      accept = accepted;
      (async () => start(input))()
        .then(
          (result) => () => finish(result, input),
          (error) => () => {
            throw error;
          },
        )
        .then((take) => {
          slot.take = take;
          advance();
        });
      advance();
    },
    final(done) {
      ended = true;
      advance();
      done();
    },
    read() {
      wanted = true;
      advance();
    },
  });
  return new Link([stream]);
}
