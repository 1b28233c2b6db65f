import type { JoinSide, JoinType } from "../graph/join-plan.js";
import type { Matches } from "../graph/kernel.js";
import { rowBytes } from "../storage/block-builder.js";
import { BATCH_ROWS, type Pairs, pairs, rows } from "../support/batch.js";
import { MB } from "../support/bytes.js";
import { isFilter } from "./join-type.js";

export type Joined = Matches | Pairs;

/** Gathers a join's rows into batches. Rows come in as one side sees them: its own value, and its partner's. */
export class JoinOutput {
  readonly #isFilter: boolean;
  readonly #ownSide: JoinSide;
  #keys: unknown[] = [];
  #own: unknown[] = [];
  #partners: unknown[] = [];
  readonly #isSoleHolder: boolean;
  #batchRows: number;

  /** @param isSoleHolder nothing else keeps the waiting rows alive, so large ones must go out in small batches */
  constructor(type: JoinType, ownSide: JoinSide, isSoleHolder = false) {
    this.#isSoleHolder = isSoleHolder;
    this.#batchRows = isSoleHolder ? 1 : BATCH_ROWS;
    this.#isFilter = isFilter(type);
    this.#ownSide = ownSide;
  }

  /** Returns whether a batch is ready to {@link take}. */
  add(key: unknown, own: unknown, partner: unknown): boolean {
    this.#own.push(own);
    this.#partners.push(partner);
    return this.#keys.push(key) >= this.#batchRows;
  }

  take(): Joined {
    const keys = this.#keys;
    const [lefts, rights] = this.#ownSide === "left" ? [this.#own, this.#partners] : [this.#partners, this.#own];
    [this.#keys, this.#own, this.#partners] = [[], [], []];
    if (this.#isSoleHolder && keys.length > 0) {
      const bytes = rowBytes(pairs(keys, lefts)) + rowBytes(rows(rights));
      this.#batchRows = Math.min(BATCH_ROWS, Math.ceil(MB / bytes));
    }
    return this.#isFilter ? pairs(keys, lefts) : { keys, lefts, rights };
  }
}
