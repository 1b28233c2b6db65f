import { uniqueId } from "../support/unique-id.js";

const live = new Map<number, WeakRef<object>>();
const collected = new FinalizationRegistry<number>((id) => live.delete(id));

export function register(shared: object): number {
  const id = uniqueId();
  live.set(id, new WeakRef(shared));
  collected.register(shared, id);
  return id;
}

/** The driver's own object with this id, while the program can still reach it. */
export function registered(id: number): object | undefined {
  return live.get(id)?.deref();
}
