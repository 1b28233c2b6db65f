import type { Executor } from "../executor/executor.js";
import { MB } from "../support/bytes.js";
import { collectGarbage } from "../support/heap.js";

const MOST_BYTES_BETWEEN_SWEEPS = 64 * MB;
/** Even a tiny output costs a plan, a page or a file. */
const LEAST_BYTES = 16 * 1024;
/** Sweeps take at most this share of the time, however large the program's own heap is. */
const TIME_SHARE = 0.1;

/**
 * Releases the shuffles, caches and broadcasts that the program can no longer reach. The driver allocates so little that V8
 * might never notice them, so when enough has been stored, a collection is asked for.
 */
export class Reaper {
  readonly #executor: Executor;
  readonly #owners = new Map<number, WeakRef<object>>();
  readonly #collected = new FinalizationRegistry<number>((id) => this.#release(id));
  readonly #bytesBetweenSweeps: number;
  #bytesSinceSweep = 0;
  #nextSweep = 0;

  constructor(executor: Executor, memory: number) {
    this.#executor = executor;
    this.#bytesBetweenSweeps = Math.min(MOST_BYTES_BETWEEN_SWEEPS, memory / 4);
  }

  /** The executor's `id` is released when `owner` is gone. */
  watch(owner: object, id: number, bytes: number): void {
    this.#owners.set(id, new WeakRef(owner));
    this.#collected.register(owner, id);
    this.#bytesSinceSweep += Math.max(LEAST_BYTES, bytes);
  }

  ownerOf(id: number): object | undefined {
    return this.#owners.get(id)?.deref();
  }

  sweepIfDue(): void {
    const start = performance.now();
    if (this.#bytesSinceSweep < this.#bytesBetweenSweeps || start < this.#nextSweep) return;
    collectGarbage();
    for (const [id, owner] of this.#owners) if (owner.deref() === undefined) this.#release(id);
    this.#bytesSinceSweep = 0;
    this.#nextSweep = start + (performance.now() - start) / TIME_SHARE;
  }

  #release(id: number): void {
    if (this.#owners.delete(id)) void this.#executor.release(id);
  }
}
