import type { Slot } from "./slot.js";

/** A slot, for as long as one task has it. */
export interface Lease {
  readonly slot: Slot;
  /** Waits for a stream's reader, who may in turn be waiting for another job. */
  awaitReader(taken: Promise<void>): Promise<void>;
}

interface Queue {
  readonly waiting: ((loan: Loan) => void)[];
  readonly isStream: boolean;
  next: number;
  running: number;
}

interface Loan {
  readonly slot: Slot;
  readonly isStream: boolean;
  state: "working" | "paused" | "stalled";
}

/** A task that has waited this long for its reader is not using its core. */
const PAUSED_MS = 2;
/** After this long, its reader may be waiting for another stream. */
const STALLED_MS = 250;
const SPARE_SLOT_IDLE_MS = 1000;

/**
 * Lends out slots. A free one goes to the stage that has the fewest, so a short job never waits behind a long one.
 *
 * A streamed task keeps its slot while it waits for its reader, so spare slots are made. Other tasks get one at once, since
 * they will end. Streams get one only in place of a stalled stream, or there would soon be a thread for each.
 */
export class Pool {
  readonly slots = new Set<Slot>();
  readonly #size: number;
  readonly #newSlot: () => Slot;
  readonly #stalledMs: number;
  readonly #free: Slot[] = [];
  readonly #loans = new Set<Loan>();
  readonly #queues = new Map<object, Queue>();
  #trimming: NodeJS.Timeout | undefined;

  /** @param stalledMs 0 if a slot costs nothing */
  constructor(size: number, newSlot: () => Slot, stalledMs = STALLED_MS) {
    this.#size = size;
    this.#newSlot = newSlot;
    this.#stalledMs = stalledMs;
    for (let slot = 0; slot < size; slot++) this.#free.unshift(this.#add());
    for (const slot of this.slots) slot.warmUp();
  }

  /** Runs `work` when `owner`'s turn comes. */
  async withSlot<T>(owner: object, work: (lease: Lease) => Promise<T>, isStream = false): Promise<T> {
    const queue = this.#queues.get(owner) ?? { waiting: [], isStream, next: 0, running: 0 };
    this.#queues.set(owner, queue);
    const loan = await new Promise<Loan>((resolve) => {
      queue.waiting.push(resolve);
      this.#dispatch();
    });
    try {
      return await work({ slot: loan.slot, awaitReader: (taken) => this.#awaitReader(loan, taken) });
    } finally {
      if (--queue.running === 0 && queue.next === queue.waiting.length) this.#queues.delete(owner);
      this.#loans.delete(loan);
      this.#free.push(loan.slot);
      this.#dispatch();
      this.#trimLater();
    }
  }

  async #awaitReader(loan: Loan, taken: Promise<void>): Promise<void> {
    const become = (state: Loan["state"]): void => {
      loan.state = state;
      this.#dispatch();
    };
    const timers = [
      setTimeout(become, PAUSED_MS, "paused").unref(),
      setTimeout(become, PAUSED_MS + this.#stalledMs, "stalled").unref(),
    ];
    try {
      await taken;
    } finally {
      for (const timer of timers) clearTimeout(timer);
      loan.state = "working";
    }
  }

  #add(): Slot {
    const slot = this.#newSlot();
    this.slots.add(slot);
    return slot;
  }

  #count(test: (loan: Loan) => boolean): number {
    let count = 0;
    for (const loan of this.#loans) if (test(loan)) count++;
    return count;
  }

  #dispatch(): void {
    while (this.#count(({ state }) => state === "working") < this.#size) {
      const hasRoomForStream = this.#count(({ isStream, state }) => isStream && state !== "stalled") < this.#size;
      let neediest: Queue | undefined;
      for (const queue of this.#queues.values()) {
        const canStart = queue.next < queue.waiting.length && (hasRoomForStream || !queue.isStream);
        if (canStart && queue.running < (neediest?.running ?? Infinity)) neediest = queue;
      }
      if (neediest === undefined) return;
      const loan: Loan = { slot: this.#free.pop() ?? this.#add(), isStream: neediest.isStream, state: "working" };
      this.#loans.add(loan);
      neediest.running++;
      neediest.waiting[neediest.next++](loan);
    }
  }

  #trimLater(): void {
    if (this.slots.size <= this.#size) return;
    this.#trimming ??= setTimeout(() => {
      this.#trimming = undefined;
      const wanted = this.#size - this.#count(({ isStream }) => !isStream);
      // Those at the bottom have been idle for longest.
      for (const slot of this.#free.splice(0, this.#free.length - Math.max(0, wanted))) {
        void slot.stop().then(() => this.slots.delete(slot));
      }
    }, SPARE_SLOT_IDLE_MS).unref();
  }
}
