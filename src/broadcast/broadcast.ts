import { AS_HANDLE, type Handle } from "../closure/handles.js";
import { callSite } from "../support/call-site.js";
import { attribute, type CallSite, describeSite, Refusal } from "../support/errors.js";
import { type Packed, packWhole, unpack } from "./packed-value.js";
import { register } from "./registry.js";
import { currentScope } from "./task-scope.js";

/** The broadcasts that this worker has decoded. */
const received = new Map<number, unknown>();

/**
 * A read-only value that is encoded once and decoded once on each worker, however many tasks and jobs read it. Make
 * one with {@link Context.broadcast}.
 * @group Shared values
 */
export class Broadcast<out T> {
  /** @internal */
  readonly id: number;
  /** @internal Only the driver has it. */
  packed: Packed | undefined;
  /** @internal */
  destroyedAt: CallSite | undefined;
  /** @internal Set once the optimiser has narrowed a shuffle by it, which a later job may have to compute again. */
  outlivesDestroy = false;
  /** @internal Has each context that sent it to its workers take it back. */
  readonly recalls = new Set<() => void>();
  #held: { readonly value: T } | undefined;

  /** @internal */
  constructor(source: { value: T; id?: number } | { id: number }) {
    if (!("value" in source)) {
      this.id = source.id;
    } else {
      this.packed = packWhole(source.value);
      this.id = source.id ?? register(this);
      this.#held = source;
    }
  }

  /** The value. Tasks on one worker share it, so they must not change it. */
  get value(): T {
    if (this.#held === undefined) {
      if (this.destroyedAt) {
        const refusal = usedAfterDestroy(this.destroyedAt);
        throw currentScope() ? refusal : attribute(refusal, callSite("value", 1));
      }
      if (!received.has(this.id)) throw new Error(`Broadcast ${this.id} has not reached this worker.`);
      this.#held = { value: received.get(this.id) as T };
    }
    return this.#held.value;
  }

  /**
   * Frees the workers' copies, once the stages that are using them have ended. A later job that needs it sends it again.
   * @example
   * const names = sc.broadcast(["zero", "one"]);
   * const named = sc.range(0, 2).map((n) => names.value[n]);
   * await named.count();
   * names.unpersist();
   * await named.collect(); // ["zero", "one"]
   */
  unpersist(): void {
    this.#recall(callSite("unpersist", 1));
  }

  /**
   * Like {@link unpersist}, but for good, and on the driver too. To read it afterwards, or to compute an RDD that uses it, is
   * an error with the code `RDD_BROADCAST_DESTROYED`. Caches and shuffles that were made with it can still be read.
   * @example
   * const names = sc.broadcast(["zero", "one"]);
   * const named = sc.range(0, 2).map((n) => names.value[n]);
   * names.destroy();
   * await named.collect().catch((error) => error.code); // "RDD_BROADCAST_DESTROYED"
   */
  destroy(): void {
    const site = callSite("destroy", 1);
    this.#recall(site);
    this.destroyedAt ??= site;
    this.#held = undefined;
    if (!this.outlivesDestroy) this.packed = undefined;
  }

  #recall({ operator }: CallSite): void {
    if (currentScope()) {
      throw new Refusal(
        "RDD_BAD_ARGUMENT",
        `a task cannot ${operator} a broadcast. Do it on the driver, after the action.`,
      );
    }
    for (const recall of this.recalls) recall();
  }

  /** @internal */
  [AS_HANDLE](): Handle {
    return { kind: "broadcast", id: this.id };
  }
}

export function usedAfterDestroy(destroyedAt: CallSite): Refusal {
  const problem = `a broadcast is used after the call of ${describeSite(destroyedAt)}`;
  const remedy = "Destroy it after the last job that needs it, or call unpersist(), which lets it be sent again";
  return new Refusal("RDD_BROADCAST_DESTROYED", `${problem}. ${remedy}.`);
}

export async function receiveBroadcast(id: number, bytes: Uint8Array): Promise<void> {
  if (!received.has(id)) received.set(id, await unpack(bytes));
}

export function receivedBroadcast(id: number): unknown {
  return received.get(id);
}

export function forgetBroadcast(id: number): void {
  received.delete(id);
}
