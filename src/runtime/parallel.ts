/**
 * A parallel map that keeps the order of its inputs, errors included. At most `window()` results are started and not
 * yet taken, which is the back-pressure of every pass. A result is yielded even while the next input is awaited.
 */
export async function* inOrder<Input, Output>(
  inputs: AsyncIterable<Input> | Iterable<Input>,
  start: (input: Input) => Promise<Output>,
  window: () => number,
): AsyncGenerator<Output> {
  const started: Promise<Output>[] = [];
  let producing = true;
  let consuming = true;
  let wakeProducer = (): void => {};
  let wakeConsumer = (): void => {};

  const push = (result: Promise<Output>): void => {
    // A failure is raised when its turn comes.
    result.catch(() => {});
    started.push(result);
    wakeConsumer();
  };

  void (async () => {
    try {
      for await (const input of inputs) {
        if (!consuming) break;
        push(start(input));
        while (consuming && started.length >= window()) {
          await new Promise<void>((resolve) => {
            wakeProducer = resolve;
          });
        }
        if (!consuming) break;
      }
    } catch (error) {
      push(Promise.reject(error));
    }
    producing = false;
    wakeConsumer();
  })();

  try {
    while (producing || started.length > 0) {
      if (started.length === 0) {
        await new Promise<void>((resolve) => {
          wakeConsumer = resolve;
        });
        continue;
      }
      const output = await started[0];
      started.shift();
      wakeProducer();
      yield output;
    }
  } finally {
    consuming = false;
    wakeProducer();
  }
}
