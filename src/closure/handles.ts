/** Engine objects (broadcast, accumulator, perWorker) travel as handles. This is their method `() => Handle`. */
export const AS_HANDLE: unique symbol = Symbol.for("rdd-ts.handle");

export interface Handle {
  kind: string;
  id: number;
  /** Captured like any value, so it may hold user functions. Exempt from write detection. */
  state?: unknown;
}

/** A prototype property of objects that no task may use. Its value says what they are: "an RDD" or "the context". */
export const DRIVER_ONLY: unique symbol = Symbol.for("rdd-ts.driverOnly");

let reviver: ((handle: Handle) => unknown) | undefined;

export function setHandleReviver(revive: (handle: Handle) => unknown): void {
  reviver = revive;
}

export function reviveHandle(handle: Handle): unknown {
  if (!reviver) throw new Error(`Nothing revives the ${handle.kind} handle on this thread`);
  return reviver(handle);
}

export function handleOf(value: object): Handle {
  return (value as { [AS_HANDLE](): Handle })[AS_HANDLE]();
}

/** Our own exports, by name. */
export const ownExports: Record<string, unknown> = {};

/** Makes rdd-ts's own classes, functions and constants travel by these names. Every thread registers the same. */
export function registerOwnExports(exports: Record<string, unknown>): void {
  Object.assign(ownExports, exports);
}
