import { AS_HANDLE, type Handle } from "../closure/handles.js";
import { type Packed, packWhole, unpack } from "./packed-value.js";
import { register } from "./registry.js";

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
  readonly packed: Packed | undefined;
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
      if (!received.has(this.id)) throw new Error(`Broadcast ${this.id} has not reached this worker.`);
      this.#held = { value: received.get(this.id) as T };
    }
    return this.#held.value;
  }

  /** @internal */
  [AS_HANDLE](): Handle {
    return { kind: "broadcast", id: this.id };
  }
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
