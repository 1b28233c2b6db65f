import type { Slot } from "./slot.js";

interface Queue {
  readonly waiting: ((slot: Slot) => void)[];
  next: number;
  running: number;
}

/** Lends out slots. A free one goes to the stage that has the fewest, so a short job never waits behind a long one. */
export class Pool {
  readonly slots = new Set<Slot>();
  readonly #newSlot: () => Slot;
  readonly #free: Slot[] = [];
  readonly #retiring = new Set<Slot>();
  readonly #queues = new Map<object, Queue>();

  constructor(size: number, newSlot: () => Slot) {
    this.#newSlot = newSlot;
    for (let slot = 0; slot < size; slot++) this.#add().warmUp();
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

  /**
   * For a task that waits on the user's code, which may in turn wait on another job. A stand-in takes its place
   * meanwhile, and starts only if every other slot is busy.
   */
  withSlotReplaced<T>(owner: object, work: (slot: Slot) => Promise<T>): Promise<T> {
    return this.withSlot(owner, async (slot) => {
      const standIn = this.#add();
      this.#dispatch();
      try {
        return await work(slot);
      } finally {
        this.#retiring.add(standIn);
      }
    });
  }

  #add(): Slot {
    const slot = this.#newSlot();
    this.slots.add(slot);
    this.#free.unshift(slot);
    return slot;
  }

  #dispatch(): void {
    for (const slot of this.#retiring) {
      if (!this.#free.includes(slot)) continue;
      this.#free.splice(this.#free.indexOf(slot), 1);
      this.#retiring.delete(slot);
      void slot.stop().then(() => this.slots.delete(slot));
    }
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
