const SIGNALS = ["SIGINT", "SIGTERM", "SIGHUP"] as const;
const cleanUps = new Set<() => void>();

/** Ends the process as the signal would have, unless the program has plans of its own for it. */
function onSignal(signal: NodeJS.Signals): void {
  if (process.listenerCount(signal) > 1) return;
  for (const cleanUp of [...cleanUps]) {
    offFatalSignal(cleanUp);
    cleanUp();
  }
  // Windows reports a closed console as SIGHUP, but cannot send one.
  process.kill(process.pid, process.platform === "win32" ? "SIGTERM" : signal);
}

/**
 * Runs `cleanUp` before a signal such as Ctrl-C ends the process. All share one listener, since two would each take the other
 * for the program's own. Ask only while there is something to clean up: a caught signal must wait for a busy main thread.
 */
export function onFatalSignal(cleanUp: () => void): void {
  if (cleanUps.size === 0) for (const signal of SIGNALS) process.prependListener(signal, onSignal);
  cleanUps.add(cleanUp);
}

export function offFatalSignal(cleanUp: () => void): void {
  if (cleanUps.delete(cleanUp) && cleanUps.size === 0) for (const signal of SIGNALS) process.off(signal, onSignal);
}
