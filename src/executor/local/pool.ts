import type { Slot } from "./slot.js";

interface Queue {
  readonly waiting: ((slot: Slot) => void)[];
  next: number;
  running: number;
}

/** Lends out slots. A free one goes to the stage that has the fewest, so a short job never waits behind a long one. */
export class Pool {
  readonly slots: readonly Slot[];
  readonly #free: Slot[];
  readonly #queues = new Map<object, Queue>();

  constructor(slots: readonly Slot[]) {
    this.slots = slots;
    this.#free = [...slots].reverse();
  }

  /** Runs `work` when `owner`'s turn comes. */
  async withSlot<T>(owner: object, work: (slot: Slot) => Promise<T>): Promise<T> {
    const queue = this.#queues.get(owner) ?? { waiting: [], next: 0, running: 0 };
    this.#queues.set(owner, queue);
    const slot = await new Promise<Slot>((resolve) => {
      queue.waiting.push(resolve);
      this.#dispatch();
    });
    try {
      return await work(slot);
    } finally {
      if (--queue.running === 0 && queue.next === queue.waiting.length) this.#queues.delete(owner);
      this.#free.push(slot);
      this.#dispatch();
    }
  }

  #dispatch(): void {
    while (this.#free.length > 0) {
      let neediest: Queue | undefined;
      for (const queue of this.#queues.values()) {
        if (queue.next < queue.waiting.length && queue.running < (neediest?.running ?? Infinity)) neediest = queue;
      }
      if (neediest === undefined) return;
      neediest.running++;
      neediest.waiting[neediest.next++](this.#free.pop() as Slot);
    }
  }
}
