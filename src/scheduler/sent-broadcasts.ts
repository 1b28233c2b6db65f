import type { Broadcast } from "../broadcast/broadcast.js";
import type { Packed } from "../broadcast/packed-value.js";
import type { Executor } from "../executor/executor.js";
import type { Reaper } from "./reaper.js";

interface Delivery {
  /** Undefined while the executor does not have it. */
  sent: Promise<void> | undefined;
  runningStages: number;
  isRecalled: boolean;
}

/** Sends each broadcast to the executor once, and takes it back when the user asks and no stage is using it. */
export class SentBroadcasts {
  readonly #executor: Executor;
  readonly #reaper: Reaper;
  readonly #deliveries = new WeakMap<Broadcast<unknown>, Delivery>();

  constructor(executor: Executor, reaper: Reaper) {
    this.#executor = executor;
    this.#reaper = reaper;
  }

  /** Runs a stage, during which the executor has these broadcasts. */
  async during<T>(broadcasts: readonly Broadcast<unknown>[], runStage: () => Promise<T>): Promise<T> {
    const deliveries = broadcasts.map((broadcast) => this.#send(broadcast));
    for (const delivery of deliveries) delivery.runningStages++;
    try {
      await Promise.all(deliveries.map(({ sent }) => sent));
      return await runStage();
    } finally {
      for (const [index, delivery] of deliveries.entries()) {
        delivery.runningStages--;
        this.#releaseIfDue(broadcasts[index].id, delivery);
      }
    }
  }

  #send(broadcast: Broadcast<unknown>): Delivery {
    const { bytes } = broadcast.packed as Packed;
    const delivery = this.#deliveries.get(broadcast) ?? this.#track(broadcast, bytes.length);
    delivery.sent ??= this.#executor.broadcast(broadcast.id, bytes);
    delivery.isRecalled ||= broadcast.destroyedAt !== undefined;
    return delivery;
  }

  #track(broadcast: Broadcast<unknown>, bytes: number): Delivery {
    const { id } = broadcast;
    const delivery: Delivery = { sent: undefined, runningStages: 0, isRecalled: false };
    this.#deliveries.set(broadcast, delivery);
    this.#reaper.watch(broadcast, id, bytes);
    broadcast.recalls.add(() => {
      delivery.isRecalled = delivery.sent !== undefined;
      this.#releaseIfDue(id, delivery);
    });
    return delivery;
  }

  #releaseIfDue(id: number, delivery: Delivery): void {
    if (!delivery.isRecalled || delivery.runningStages > 0) return;
    delivery.isRecalled = false;
    delivery.sent = undefined;
    void this.#executor.release(id);
  }
}
