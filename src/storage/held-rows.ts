import { type Batch, isPairs } from "../columns/batch.js";
import { type Column, type ConstantColumn, type ObjectColumn, partsOf } from "../columns/column.js";
import { concat, haveOneShape } from "../columns/concat.js";
import { compact, someColumn } from "../columns/flatten.js";
import { heldBytes, rowBytes } from "../columns/size.js";
/** Batches that an operator holds in memory, to take them as one column in the end. */
export class HeldRows {
  length = 0;
  /** What they would take as real values. */
  realBytes = 0;
  holdsRealValues = false;
  readonly #batches: Batch[] = [];
  #typedBytes = 0;
  #areAlike = true;

  /** About what they take. Batches of different types may have to be made real to be joined. */
  get bytes(): number {
    return this.#areAlike ? this.#typedBytes : Math.max(this.#typedBytes, this.realBytes);
  }

  /** Whether a batch is pairs if these are, and only then. */
  suits(batch: Batch): boolean {
    return this.length === 0 || isPairs(batch) === isPairs(this.#batches[0]);
  }

  /** Returns what the batch would take as real values. */
  add(given: Batch): number {
    if (given.length === 0) return 0;
    const batch = compact(given);
    const realBytes = batch.length * rowBytes(batch);
    this.#areAlike &&= this.length === 0 || areAlike(batch, this.#batches[0]);
    this.holdsRealValues ||= someColumn(batch, ({ kind }) => kind === "any");
    this.#batches.push(batch);
    this.length += batch.length;
    this.realBytes += realBytes;
    this.#typedBytes += heldBytes(batch) + BATCH_BYTES;
    return realBytes;
  }

  /** Hands them over, and holds them no longer. */
  take(): Batch {
    return this.#batches.length === 1 ? (this.#batches.pop() as Batch) : concat(this.#batches.splice(0));
  }

  /** Hands them over as they came. */
  takeEach(): Batch[] {
    return this.#batches.splice(0);
  }
}

/** The objects and arrays of a batch, however short. */
const BATCH_BYTES = 256;

function areAlike(a: Column, b: Column): boolean {
  if (a.kind === "nullable" || a.kind === "picked") return areAlike(partsOf(a)[0], b);
  if (b.kind === "nullable" || b.kind === "picked") return areAlike(a, partsOf(b)[0]);
  if (a.kind !== b.kind || partsOf(a).length !== partsOf(b).length) return false;
  if (a.kind === "constant") return Object.is(a.value, (b as ConstantColumn).value);
  if (a.kind === "object" && !haveOneShape(a, b as ObjectColumn)) return false;
  return partsOf(a).every((part, at) => areAlike(part, partsOf(b)[at]));
}
