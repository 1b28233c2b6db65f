import type { Batch } from "../columns/batch.js";
import { rowBytes } from "../columns/size.js";
import { isPause, type Stream } from "../columns/stream.js";
import type { JoinCounter, JoinSide } from "../graph/join-plan.js";
import type { Input, TaskContext } from "../graph/kernel.js";
import type { SideFacts } from "./join-args.js";
import { SIDES } from "./join-type.js";

/** Counts what passes through a join, for `sc.lastJob.joins`. */
export class JoinMeter {
  readonly #task: TaskContext;
  readonly #id: number;

  constructor(task: TaskContext, id: number) {
    this.#task = task;
    this.#id = id;
  }

  add(counter: JoinCounter, amount: number): void {
    this.#task.count(this.#id, counter, amount);
  }

  /** A side that was never encoded has its bytes estimated. */
  *side<Item extends Batch>(side: JoinSide, input: Input<Item>): Stream<Item> {
    this.add(`${side}Bytes`, input.storedBytes);
    for (const item of input) {
      if (!isPause(item)) {
        this.add(`${side}Rows`, item.length);
        if (input.storedBytes === 0) this.add(`${side}Bytes`, Math.round(item.length * rowBytes(item)));
      }
      yield item;
    }
  }

  /** The rows that never reached the shuffle are spread evenly over its partitions. */
  addDropped({ tallies }: SideFacts, partition: number): void {
    for (const side of SIDES) {
      const tally = tallies[side];
      const share = tally ? Math.floor((tally.droppedRows + partition) / tally.partitions) : 0;
      this.add(`${side}Rows`, share);
      this.add(`${side}DroppedRows`, share);
    }
  }

  *output<Item extends Batch>(rows: Stream<Item>): Stream<Item> {
    for (const item of rows) {
      if (!isPause(item)) this.add("outputRows", item.length);
      yield item;
    }
  }
}
