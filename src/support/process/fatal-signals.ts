const SIGNALS: readonly NodeJS.Signals[] = ["SIGINT", "SIGTERM", "SIGHUP"];
/** Node hears a signal only if its loop takes another turn. */
const ECHO_MS = 50;

const cleanUps = new Set<() => void>();
/** Signals that lost a listener in this tick, as happens just before one that was added with `once` is called. */
const justLeft = new Set<NodeJS.Signals>();

/** Ends the process as the signal would have, unless the program has plans of its own for it. */
function onSignal(signal: NodeJS.Signals): void {
  if (process.listenerCount(signal) > 1) stepAside(signal);
  else if (!justLeft.has(signal)) endBy(signal);
}

/**
 * Lets the other listeners decide as if we were not there: some, such as signal-exit, act only when they are alone. Those
 * then stop listening and send the signal again, so we return as the last one leaves, in time to catch it.
 */
function stepAside(signal: NodeJS.Signals): void {
  process.off(signal, onSignal);
  process.nextTick(listen, signal);
}

function onListenerRemoved(event: string | symbol, listener: unknown): void {
  const signal = SIGNALS.find((each) => each === event);
  if (signal === undefined || listener === onSignal) return;
  justLeft.add(signal);
  process.nextTick(() => justLeft.delete(signal));
  if (process.listenerCount(signal) > 0) return;
  listen(signal);
  setTimeout(() => {}, ECHO_MS);
}

function listen(signal: NodeJS.Signals): void {
  if (cleanUps.size > 0 && !process.listeners(signal).includes(onSignal)) process.prependListener(signal, onSignal);
}

function endBy(signal: NodeJS.Signals): void {
  try {
    for (const cleanUp of [...cleanUps]) cleanUp();
  } finally {
    for (const cleanUp of cleanUps) offFatalSignal(cleanUp);
    // Windows reports a closed console as SIGHUP, but cannot send one.
    process.kill(process.pid, process.platform === "win32" ? "SIGTERM" : signal);
  }
}

/**
 * Runs `cleanUp` before a signal such as Ctrl-C ends the process. Ask only while there is something to clean up: a caught
 * signal must wait for a busy main thread.
 */
export function onFatalSignal(cleanUp: () => void): void {
  const isFirst = cleanUps.size === 0;
  cleanUps.add(cleanUp);
  if (!isFirst) return;
  for (const signal of SIGNALS) listen(signal);
  process.on("removeListener", onListenerRemoved);
}

export function offFatalSignal(cleanUp: () => void): void {
  if (!cleanUps.delete(cleanUp) || cleanUps.size > 0) return;
  process.off("removeListener", onListenerRemoved);
  for (const signal of SIGNALS) process.off(signal, onSignal);
}
