import { rows } from "../columns/batch.js";
import { isPause, type Stream } from "../columns/stream.js";
import { defineKernel } from "../graph/kernel.js";
import { RowFailure } from "../support/errors.js";

interface AsyncArgs {
  f: (row: unknown) => unknown;
  concurrency: number;
}

/** While one slow call holds up the output, later ones go on, until this many times the concurrency are waiting. */
const LOOK_AHEAD = 8;

/** The calls under way, and the results that wait for an earlier one. */
class Calls {
  readonly #waiting: { isDone: boolean; result: unknown }[] = [];
  #running = 0;
  #failure: RowFailure | undefined;
  #wake = (): void => {};

  start(f: AsyncArgs["f"], row: unknown): void {
    const call = { isDone: false, result: undefined as unknown };
    this.#waiting.push(call);
    this.#running++;
    void (async () => {
      try {
        call.result = await f(row);
        call.isDone = true;
      } catch (thrown) {
        this.#failure ??= new RowFailure(thrown, row);
      }
      this.#running--;
      this.#wake();
    })();
  }

  /** Yields results in order, until there is room. One row a batch, so that timing never changes what a task writes. */
  *drainTo(mostRunning: number, mostWaiting: number): Stream {
    for (;;) {
      if (this.#failure) throw this.#failure;
      if (this.#waiting[0]?.isDone) yield rows([this.#waiting.shift()?.result]);
      else if (this.#running <= mostRunning && this.#waiting.length <= mostWaiting) return;
      else yield new Promise<void>((resolve) => (this.#wake = resolve));
    }
  }
}

export const mapAsyncKernel = defineKernel<AsyncArgs, "rows">(
  "mapAsync",
  "rows",
  function* ({ inputs, args: { f, concurrency } }) {
    yield Promise.resolve();
    const calls = new Calls();
    for (const item of inputs[0]) {
      if (isPause(item)) {
        yield item;
        continue;
      }
      for (const row of item.values) {
        calls.start(f, row);
        yield* calls.drainTo(concurrency - 1, LOOK_AHEAD * concurrency);
      }
    }
    yield* calls.drainTo(0, 0);
  },
  () => true,
);
