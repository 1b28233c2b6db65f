import { covers, type Demand, union } from "../columns/demand.js";
import type { Producer } from "../graph/node.js";
import { widened } from "./reordering.js";

/** The graph that demand flows through. */
export interface Channels {
  heightOf(producer: Producer): number;
  /** What a producer demands of others, if so much is demanded of it. */
  passOn(producer: Producer, demand: Demand): Iterable<readonly [Producer, Demand]>;
}

/** What is demanded of each producer. A demand only ever grows. */
export class DemandMap {
  readonly #channels: Channels;
  readonly #demands = new Map<Producer, Demand>();

  constructor(channels: Channels) {
    this.#channels = channels;
  }

  get(producer: Producer): Demand | undefined {
    return this.#demands.get(producer);
  }

  get producers(): Iterable<Producer> {
    return this.#demands.keys();
  }

  /** The highest go first, so that each producer has heard from all of its readers before it passes anything on. */
  add(root: Producer, demand: Demand): void {
    const waiting = new Map<number, Set<Producer>>();
    let height = 0;
    const raise = (producer: Producer, wanted: Demand): void => {
      const held = this.#demands.get(producer);
      if (held !== undefined && covers(held, wanted)) return;
      this.#demands.set(producer, widened(union(held ?? "none", wanted)));
      const own = this.#channels.heightOf(producer);
      waiting.set(own, (waiting.get(own) ?? new Set()).add(producer));
      height = Math.max(height, own);
    };
    for (raise(root, demand); waiting.size > 0; ) {
      while (!waiting.has(height)) height--;
      const producers = waiting.get(height) as Set<Producer>;
      waiting.delete(height);
      for (const producer of producers) {
        for (const [parent, wanted] of this.#channels.passOn(producer, this.get(producer) as Demand))
          raise(parent, wanted);
      }
    }
  }
}
