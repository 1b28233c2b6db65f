/** How long what tasks left running gets to finish, or to fail aloud, before its thread ends. */
export const LEFTOVER_MS = 1000;
const LOOK_MS = 20;

/** Tells the driver while this thread has timers, requests or connections open after a task, for a limited time. */
export class LeftoverWatch {
  readonly #tell: (hasLeftovers: boolean) => void;
  #looking: NodeJS.Timeout | undefined;
  #deadline = 0;

  constructor(tell: (hasLeftovers: boolean) => void) {
    this.#tell = tell;
  }

  /** Called as each task ends. */
  check(): void {
    this.#deadline = performance.now() + LEFTOVER_MS;
    if (this.#looking || !hasLeftovers()) return;
    this.#tell(true);
    this.#looking = setInterval(() => {
      if (performance.now() < this.#deadline && hasLeftovers()) return;
      clearInterval(this.#looking);
      this.#looking = undefined;
      this.#tell(false);
    }, LOOK_MS).unref();
  }
}

function hasLeftovers(): boolean {
  return process.getActiveResourcesInfo().some((kind) => kind !== "MessagePort" && kind !== "Immediate");
}
