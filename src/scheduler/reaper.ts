import { perWorkersDeclared } from "../broadcast/per-worker.js";
import type { Executor } from "../executor/executor.js";
import { MB } from "../support/byte-sizes.js";
import { suggestCollection } from "../support/process/heap.js";

const MOST_BYTES_BETWEEN_SWEEPS = 64 * MB;
/** Even a tiny output costs a plan, a page or a file. */
const LEAST_BYTES = 16 * 1024;
/** What a `perWorker` holds is not known, and may be as scarce as a connection. */
const PER_WORKER_BYTES = 2 * MB;
/** Collections that we ask for are under way for at most this share of the time, however large the program's heap is. */
const TIME_SHARE = 0.2;
const MOST_MS_BETWEEN_SWEEPS = 5000;

/**
 * Releases the shuffles, caches and broadcasts that the program can no longer reach. The driver allocates so little that V8
 * might never notice them, so when enough has been stored, it is prompted to collect. Nothing waits for that.
 */
export class Reaper {
  readonly #executor: Executor;
  readonly #owners = new Map<number, WeakRef<object>>();
  readonly #collected = new FinalizationRegistry<number>((id) => this.#release(id));
  readonly #bytesBetweenSweeps: number;
  #bytesSinceSweep = 0;
  #nextSweep = 0;
  #perWorkersSeen = perWorkersDeclared();
  /** Hears when a collection has ended, by an object that was dropped as it was asked for. */
  readonly #swept = new FinalizationRegistry<number>((start) => {
    this.#nextSweep = start + Math.min(MOST_MS_BETWEEN_SWEEPS, (performance.now() - start) / TIME_SHARE);
  });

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
    const bytes = this.#bytesSinceSweep + (perWorkersDeclared() - this.#perWorkersSeen) * PER_WORKER_BYTES;
    if (bytes < this.#bytesBetweenSweeps || start < this.#nextSweep) return;
    this.#swept.register({}, start);
    suggestCollection();
    this.#bytesSinceSweep = 0;
    this.#perWorkersSeen = perWorkersDeclared();
    this.#nextSweep = start + MOST_MS_BETWEEN_SWEEPS;
  }

  #release(id: number): void {
    if (this.#owners.delete(id)) void this.#executor.release(id);
  }
}
