import type { JoinSide, JoinType } from "../graph/join-plan.js";
import type { Matches } from "../graph/kernel.js";
import { BATCH_ROWS, type Pairs, pairs } from "../support/batch.js";
import { isFilter } from "./join-type.js";

export type Joined = Matches | Pairs;

/** Gathers a join's rows into batches. Rows come in as one side sees them: its own value, and its partner's. */
export class JoinOutput {
  readonly #isFilter: boolean;
  readonly #ownSide: JoinSide;
  #keys: unknown[] = [];
  #own: unknown[] = [];
  #partners: unknown[] = [];

  constructor(type: JoinType, ownSide: JoinSide) {
    this.#isFilter = isFilter(type);
    this.#ownSide = ownSide;
  }

  /** Returns whether a batch is ready to {@link take}. */
  add(key: unknown, own: unknown, partner: unknown): boolean {
    this.#own.push(own);
    this.#partners.push(partner);
    return this.#keys.push(key) >= BATCH_ROWS;
  }

  take(): Joined {
    const keys = this.#keys;
    const [lefts, rights] = this.#ownSide === "left" ? [this.#own, this.#partners] : [this.#partners, this.#own];
    [this.#keys, this.#own, this.#partners] = [[], [], []];
    return this.#isFilter ? pairs(keys, lefts) : { keys, lefts, rights };
  }
}
