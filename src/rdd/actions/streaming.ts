import { noteAction } from "../../closure/late-set-up.js";
import { valuesOf } from "../../columns/values.js";
import type { Node } from "../../graph/node.js";
import { linkedController } from "../../support/abort-signals.js";
import { aSignal } from "../../support/checks.js";
import { keepAlive } from "../../support/process/keep-alive.js";
import type { Call } from "../call.js";
import type { ActionOptions } from "../types.js";

/** Rows that the job has ready. It goes no further until `taken` is called. */
interface Offer {
  readonly rows: unknown[];
  taken(): void;
}

export function toLocalIterator<T>(
  call: Call,
  node: Node,
  options?: ActionOptions,
): AsyncGenerator<T, void, undefined> {
  return iterate<T>(call, node, call.options(options, { signal: aSignal }).signal);
}

/**
 * One job that runs a partition at a time, and only a little ahead of the reader. Leaving the loop cancels it. It holds the
 * process open only while the reader waits, since one may never come back.
 */
async function* iterate<T>(
  call: Call,
  node: Node,
  signal: AbortSignal | undefined,
): AsyncGenerator<T, void, undefined> {
  const controller = linkedController(signal);
  let offer: Offer | undefined;
  let ending: { readonly error?: unknown } | undefined;
  let wake = (): void => {};
  noteAction();
  const running = call.engine.jobs
    .runInBackground(node, call.site, controller.signal, (job) =>
      job.stream(node, (batch) => {
        return new Promise<void>((taken) => {
          offer = { rows: valuesOf(batch), taken };
          wake();
        });
      }),
    )
    .then(
      () => (ending = {}),
      (error) => (ending = { error }),
    )
    .then(() => wake());
  try {
    while (ending === undefined) {
      if (offer === undefined) {
        await keepAlive(new Promise<void>((resolve) => (wake = resolve)));
        continue;
      }
      const { rows, taken } = offer;
      offer = undefined;
      for (const row of rows) {
        if (controller.signal.aborted || ending) break;
        yield row as T;
      }
      if (controller.signal.aborted) await keepAlive(running);
      taken();
    }
    if ("error" in ending) throw ending.error;
  } finally {
    controller.abort();
    controller.unlink();
    await keepAlive(running);
  }
}
