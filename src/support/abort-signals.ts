import { setMaxListeners } from "node:events";

export interface LinkedController extends AbortController {
  unlink(): void;
}

/** A controller whose signal any number of tasks may listen to. */
export function newController(): AbortController {
  const controller = new AbortController();
  setMaxListeners(0, controller.signal);
  return controller;
}

/** A controller that also aborts when `parent` does, until it is unlinked. */
export function linkedController(parent: AbortSignal | undefined): LinkedController {
  const controller = newController();
  const follow = (): void => controller.abort(parent?.reason);
  if (parent?.aborted) follow();
  parent?.addEventListener("abort", follow);
  return Object.assign(controller, { unlink: () => parent?.removeEventListener("abort", follow) });
}

/** Stops waiting for `work` when the signal aborts. The work itself goes on. */
export function untilAborted<T>(work: Promise<T>, signal: AbortSignal): Promise<T> {
  return new Promise((resolve, reject) => {
    const abort = (): void => reject(signal.reason);
    if (signal.aborted) abort();
    signal.addEventListener("abort", abort);
    work.then(resolve, reject).finally(() => signal.removeEventListener("abort", abort));
  });
}
