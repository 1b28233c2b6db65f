import { getHeapStatistics, setFlagsFromString } from "node:v8";
import { runInNewContext } from "node:vm";
import { MB } from "../byte-sizes.js";

/** Rows are short-lived, and a young generation that outlasts a few blocks lets them die before they are copied. */
export const YOUNG_GENERATION_MB = 96;

/** How far an old generation may grow before V8 collects it, for a task that has so much memory. */
export function roomForGarbageMb(taskBytes: number): number {
  return Math.ceil(Math.min(128, taskBytes / 2 / MB));
}

/** What this thread's heap can hold for long. It follows `--max-old-space-size` and a container's limit. */
export function heapLimit(): number {
  const limit = getHeapStatistics().heap_size_limit;
  return Math.max(limit / 3, limit - YOUNG_GENERATION_MB * MB);
}

export function heapUsed(): number {
  const { used_heap_size, external_memory } = getHeapStatistics();
  return used_heap_size + external_memory;
}

let collector: (() => void) | undefined = globalThis.gc;
let isOurHeap = false;

/** Says that this thread is a worker, where a pause holds up nothing of the program's. */
export function ownHeap(): void {
  isOurHeap = true;
}

/** V8 starts to collect when memory outside the heap has grown by 64 MB. */
const BALLAST_BYTES = 65 * MB;

/** Has V8 start a collection of its usual kind, in small steps. The ballast is never touched, so it takes no real memory. */
export function suggestCollection(): void {
  try {
    Buffer.allocUnsafeSlow(BALLAST_BYTES);
  } catch {
    // With no address space to spare, V8 has just collected anyway.
  }
}

/** On a worker, a full collection, now. V8 would wait until the heap had grown several times over, whatever our budget. */
export function collectGarbage(): void {
  if (!isOurHeap) {
    suggestCollection();
    return;
  }
  if (collector === undefined) {
    setFlagsFromString("--expose-gc");
    // Another thread may have reset the flag meanwhile. The next call then tries again.
    collector = runInNewContext("globalThis.gc") as typeof collector;
    setFlagsFromString("--no-expose-gc");
  }
  collector?.();
}
