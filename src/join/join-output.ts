import { BATCH_ROWS, type Pairs, pairs, pairsOf, rows } from "../columns/batch.js";
import { rowBytes } from "../columns/size.js";
import type { JoinSide, JoinType } from "../graph/join-plan.js";
import { MB } from "../support/bytes.js";
import { isFilter } from "./join-type.js";

/** `[key, [left, right]]`, or for a semi or anti join `[key, left]`. */
export type Joined = Pairs;

/** A join's rows, from columns as one side sees them. */
export function joinedFrom(
  type: JoinType,
  ownSide: JoinSide,
  keys: unknown[],
  own: unknown[],
  partners: unknown[],
): Joined {
  const [lefts, rights] = ownSide === "left" ? [own, partners] : [partners, own];
  return isFilter(type) ? pairs(keys, lefts) : pairsOf(rows(keys), pairs(lefts, rights));
}

/** Gathers a join's rows into batches. Rows come in as one side sees them: its own value, and its partner's. */
export class JoinOutput {
  readonly #type: JoinType;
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
    this.#type = type;
    this.#ownSide = ownSide;
  }

  /** Returns whether a batch is ready to {@link take}. */
  add(key: unknown, own: unknown, partner: unknown): boolean {
    this.#own.push(own);
    this.#partners.push(partner);
    return this.#keys.push(key) >= this.#batchRows;
  }

  take(): Joined {
    const [keys, own, partners] = [this.#keys, this.#own, this.#partners];
    [this.#keys, this.#own, this.#partners] = [[], [], []];
    if (this.#isSoleHolder && keys.length > 0) {
      const bytes = rowBytes(pairs(keys, own)) + rowBytes(rows(partners));
      this.#batchRows = Math.min(BATCH_ROWS, Math.ceil(MB / bytes));
    }
    return joinedFrom(this.#type, this.#ownSide, keys, own, partners);
  }
}
