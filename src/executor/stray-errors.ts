// Errors that nobody on a worker catches: a rejected promise that a function forgot to return, or a throw in its timer.
import { unpack } from "../broadcast/packed-value.js";
import { currentScope } from "../broadcast/task-scope.js";
import { packThrown } from "../task/task-failure.js";

export interface StrayError {
  readonly event: "uncaughtException" | "unhandledRejection";
  readonly packed: Uint8Array;
}

/** One that a running task caused ends the worker, and so fails that attempt. Any other goes to `send`. */
export function forwardStrayErrors(send: (stray: StrayError) => void): void {
  let isFatal = false;
  for (const event of ["uncaughtException", "unhandledRejection"] as const) {
    process.on(event, (error: unknown) => {
      // A function or package has a handler of its own on this thread.
      if (process.listenerCount(event) > 1) return;
      const isHandledAsException = process.listenerCount("uncaughtException") > 1;
      isFatal ||= !isHandledAsException && (currentScope()?.heirs().length ?? 0) > 0;
      if (!isFatal && !isHandledAsException) return send({ event, packed: packThrown(error) });
      if (isFatal) process.removeAllListeners("uncaughtException");
      process.nextTick(() => {
        throw error;
      });
    });
  }
}

/** Raises it on the driver, where the program's handlers and Node's flags decide what follows, as for any other. */
export async function raiseStrayError({ event, packed }: StrayError): Promise<void> {
  const error = await unpack(packed).catch((failure: unknown) => failure);
  if (event === "unhandledRejection") throw error;
  process.nextTick(() => {
    throw error;
  });
}
