import { formatBytes, KB, MB } from "../support/byte-sizes.js";
import { Refusal } from "../support/errors.js";
import { collectGarbage, heapLimit, heapUsed } from "../support/process/heap.js";

/** The budget as one task sees it. */
export interface MemorySettings {
  /** What a task's tables, sorts and buffers may hold together. */
  readonly taskBytes: number;
  readonly contextBytes: number;
}

/** A task seldom has more than two such operators at work. */
const STEADY_SHARE = 0.6;
const LEAST_TASK_BYTES = 32 * KB;
/** Sizes are estimates, and a collector needs room to work. */
const MOST_OF_HEAP = 0.25;
/** A young generation and the code, which a worker has whatever it does. */
const IDLE_HEAP_BYTES = 48 * MB;
/** More would pass V8's limit on the length of an array. */
const LARGEST_ARRAY_BYTES = 800 * MB;

/** What this thread's operators have released since its last collection. Garbage outlives the task that made it. */
let letGo = 0;

/**
 * Shares a task's memory among its operators. It goes by estimates and never by the real heap, so a task spills at the
 * same rows in every attempt, and writes the same bytes.
 */
export class TaskMemory {
  readonly limit: number;
  /** The limit on what cannot spill because the user's function needs it whole, such as one group. */
  readonly largestValue: number;
  #held = 0;

  constructor({ taskBytes, contextBytes }: MemorySettings) {
    const heap = heapLimit();
    this.limit = Math.max(LEAST_TASK_BYTES, Math.min(taskBytes, heap * MOST_OF_HEAP, LARGEST_ARRAY_BYTES));
    this.largestValue = Math.min(Math.max(contextBytes, 64 * MB), heap / 3, LARGEST_ARRAY_BYTES);
  }

  /**
   * A claim that is allowed the same whatever else the task holds. When an operator spills decides the order of its rows, and
   * `zip` and `randomSplit` need that to be the same in every job.
   */
  steadyClaim(): Claim {
    const { resize, release } = this.claim();
    return {
      resize: (bytes) => {
        resize(bytes);
        return bytes <= this.limit * STEADY_SHARE;
      },
      release,
    };
  }

  /** A claim on whatever the others leave. */
  claim(): Claim {
    let own = 0;
    const resize = (bytes: number): boolean => {
      this.#held += bytes - own;
      own = bytes;
      // An operator is owed a little even when earlier ones hold everything, or it could make no progress.
      return this.#held <= this.limit || own <= this.limit / 8;
    };
    const release = (): void => {
      letGo += own;
      resize(0);
    };
    return { resize, release };
  }

  /** Called before an operator starts to fill again, when what it held before is garbage. */
  tidy(): void {
    if (letGo < Math.max(this.limit / 2, 8 * MB) || heapUsed() < IDLE_HEAP_BYTES + this.limit / 2) return;
    letGo = 0;
    collectGarbage();
  }

  refuseIfTooLarge(bytes: number, describe: () => string, remedy: string): void {
    if (bytes <= this.largestValue) return;
    const problem = `${describe()} is too large for one array or value in memory (over ${formatBytes(this.largestValue)})`;
    throw new Refusal(
      "RDD_TOO_LARGE",
      `${problem}. ${remedy}; or raise the option memory and Node's --max-old-space-size.`,
    );
  }
}

/** One operator's part of a task's memory. */
export interface Claim {
  /** Records what it now holds. Returns false if that is too much, and it should spill. */
  resize(bytes: number): boolean;
  release(): void;
}
