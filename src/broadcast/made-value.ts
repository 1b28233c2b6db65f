import { type CallSite, describeSite, show } from "../support/errors.js";
import type { Resource, TaskScope } from "./task-scope.js";

export interface Disposal<T> {
  readonly site: CallSite;
  dispose(value: T): unknown;
}

/** Stands for the driver's code outside any task. */
const PROGRAM = {};
/** A `dispose` that never ends must not make `stop` hang. */
export const MOST_MS_TO_DISPOSE = 10_000;

const undisposed = new Set<MadeValue<unknown>>();
const disposing = new Set<Promise<void>>();
let openContexts = 0;
let valuesMade = 0;

/** What a `perWorker`'s `create` gave on this thread, from then until it is disposed. */
export class MadeValue<T> implements Resource {
  readonly value: T;
  readonly readers = new Set<TaskScope>();
  /** The contexts whose tasks have read it. */
  readonly owners = new Set<object>();
  isSuspect = false;
  readonly #disposal: Disposal<T> | undefined;
  readonly #parts: readonly MadeValue<unknown>[];
  readonly #wholes = new Set<MadeValue<unknown>>();
  #isRetired = false;
  #disposed: Promise<void> | undefined;

  /** @param parts the other such values that it was made from */
  constructor(value: T, parts: readonly MadeValue<unknown>[], disposal: Disposal<T> | undefined) {
    valuesMade++;
    this.value = value;
    this.#parts = parts;
    this.#disposal = disposal;
    if (disposal === undefined) return;
    undisposed.add(this);
    for (const part of parts) part.#wholes.add(this);
  }

  get isUsable(): boolean {
    return !this.#isRetired && (this.#parts.length === 0 || this.#parts.every((part) => part.isUsable));
  }

  readBy(scope: TaskScope | undefined): void {
    if (scope?.resources.has(this)) return;
    if (this.#disposal) this.owners.add(scope?.owner ?? PROGRAM);
    for (const heir of scope?.heirs() ?? []) {
      heir.resources.add(this);
      this.readers.add(heir);
    }
    for (const part of this.#parts) part.readBy(scope);
  }

  retire(): void {
    this.#isRetired = true;
    this.readerLeft();
  }

  readerLeft(): void {
    if (this.#isRetired && this.readers.size === 0) void this.dispose();
  }

  /** Never rejects. What was made from this value goes first. */
  dispose(): Promise<void> {
    this.#isRetired = true;
    if (undisposed.delete(this)) {
      const work = this.#runDisposal(this.#disposal as Disposal<T>).finally(() => disposing.delete(work));
      disposing.add(work);
      this.#disposed = work;
    }
    return this.#disposed ?? Promise.resolve();
  }

  async #runDisposal(disposal: Disposal<T>): Promise<void> {
    await Promise.all(Array.from(this.#wholes, (whole) => whole.dispose()));
    try {
      await disposal.dispose(this.value);
    } catch (error) {
      const reason = error instanceof Error ? error.message : show(error);
      console.warn(`rdd-ts: ${describeSite(disposal.site)}: dispose failed: ${reason}`);
    }
    for (const part of this.#parts) part.#wholes.delete(this);
  }
}

export function hasMadeValues(): boolean {
  return valuesMade > 0;
}

export function hasValuesToDispose(): boolean {
  return undisposed.size + disposing.size > 0;
}

/** Disposes some of this thread's values, and waits for those that were already being disposed too. */
export async function disposeValues(isDue: (made: MadeValue<unknown>) => boolean = () => true): Promise<void> {
  for (const made of [...undisposed].filter(isDue)) void made.dispose();
  if (disposing.size === 0) return;
  let timer: NodeJS.Timeout | undefined;
  const isLate = new Promise<boolean>((resolve) => (timer = setTimeout(resolve, MOST_MS_TO_DISPOSE, true)));
  if (await Promise.race([isLate, Promise.all(disposing).then(() => false)])) {
    console.warn(`rdd-ts: a perWorker's dispose has not ended after ${MOST_MS_TO_DISPOSE / 1000} seconds.`);
    disposing.clear();
  }
  clearTimeout(timer);
}

/**
 * Notes that a context has opened. The function that it returns disposes the driver's values that only that context's tasks
 * read, and, for the last context, those that the program read itself.
 */
export function shareDriverValues(owner: object): () => Promise<void> {
  openContexts++;
  return () => {
    openContexts--;
    return disposeValues(({ owners }) => openContexts === 0 || (owners.delete(owner) && owners.size === 0));
  };
}
