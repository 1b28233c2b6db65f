import { BATCH_ROWS, type Batch, pairs, rows } from "../../columns/batch.js";
import { rowBytes } from "../../columns/size.js";
import type { JoinSide, JoinType } from "../../graph/join-plan.js";
import { MB } from "../../support/byte-sizes.js";
import { isFilter } from "../join-type.js";

/**
 * Gathers a keyless join's rows into batches: `[left, right]`, or for a semi or anti join the bare left row. They come in as one
 * side sees them: its own value, and its partner's.
 */
export class KeylessOutput {
  readonly #type: JoinType;
  readonly #ownSide: JoinSide;
  #own: unknown[] = [];
  #partners: unknown[] = [];
  readonly #isSoleHolder: boolean;
  #batchRows: number;

  /** @param isSoleHolder nothing else keeps the waiting rows alive, so large ones must go out in small batches */
  constructor(type: JoinType, ownSide: JoinSide, isSoleHolder = false) {
    this.#isSoleHolder = isSoleHolder;
    this.#batchRows = isSoleHolder ? 1 : BATCH_ROWS;
    this.#type = type;
    this.#ownSide = ownSide;
  }

  /** Returns whether a batch is ready to {@link take}. */
  add(own: unknown, partner: unknown): boolean {
    this.#partners.push(partner);
    return this.#own.push(own) >= this.#batchRows;
  }

  take(): Batch {
    const [lefts, rights] = this.#ownSide === "left" ? [this.#own, this.#partners] : [this.#partners, this.#own];
    [this.#own, this.#partners] = [[], []];
    if (this.#isSoleHolder && lefts.length > 0)
      this.#batchRows = Math.min(BATCH_ROWS, Math.ceil(MB / rowBytes(pairs(lefts, rights))));
    return isFilter(this.#type) ? rows(lefts) : pairs(lefts, rights);
  }
}
