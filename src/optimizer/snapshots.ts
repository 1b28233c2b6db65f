import { revive } from "../closure/revive.js";
import type { Shipped } from "../graph/shipped.js";
import { type Behaviour, includes } from "./summaries/model/survey.js";
import { type Summary, summarise, unknownSummary } from "./summaries/summary.js";

/** A shipped value as the tasks will see it. The original's variables may have changed since. */
export class Snapshot {
  /** Undefined for a value that stays on the driver. */
  readonly value: unknown;
  readonly #summaries: { readonly arity: number; readonly given: Behaviour; readonly summary: Summary }[] = [];

  constructor(value: unknown) {
    this.value = value;
  }

  summary(arity: number, given: Behaviour): Summary {
    if (typeof this.value !== "function") return unknownSummary(arity);
    const known = this.#summaries.find(
      (each) => each.arity === arity && includes(each.given, given) && includes(given, each.given),
    );
    if (known) return known.summary;
    const summary = summarise(this.value, arity, given);
    this.#summaries.push({ arity, given, summary });
    return summary;
  }
}

const snapshots = new WeakMap<Shipped, Promise<Snapshot>>();

export function snapshotOf(shipped: Shipped): Promise<Snapshot> {
  if (!snapshots.has(shipped)) snapshots.set(shipped, take(shipped));
  return snapshots.get(shipped) as Promise<Snapshot>;
}

async function take({ capture }: Shipped): Promise<Snapshot> {
  // If it cannot be revived, the task that tries to will say so.
  const revived = capture.travels ? await revive(capture.bytes).catch(() => undefined) : undefined;
  return new Snapshot(revived?.value);
}
