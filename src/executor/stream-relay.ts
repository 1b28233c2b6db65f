import { crc32 } from "node:zlib";
import { type CallSite, RddError } from "../support/errors.js";
import type { PushBlock } from "../task/task-report.js";

/** Passes on the blocks of a streamed task, each once. A retry starts over, so what was passed on is skipped. */
export class StreamRelay {
  readonly #push: PushBlock;
  readonly #onDifference: () => void;
  readonly #checksums: number[] = [];
  #position = 0;
  #pushing: Promise<void> = Promise.resolve();

  /** @param fail called if a retry gives other rows than the reader already has */
  constructor(push: PushBlock, site: CallSite, fail: (error: unknown) => void) {
    this.#push = (block, classes) => push(block, classes).catch(fail);
    this.#onDifference = () => {
      const problem = "a task failed after some of its rows had been read, and gave other rows when it was tried again";
      fail(
        new RddError(`${problem}. Make the rows repeatable, or cache the RDD first.`, {
          code: "RDD_NOT_REPEATABLE",
          site,
        }),
      );
    };
  }

  newAttempt(): PushBlock {
    this.#position = 0;
    return (block, classes) => {
      const checksum = crc32(block);
      const position = this.#position++;
      if (position === this.#checksums.length) {
        this.#checksums.push(checksum);
        this.#pushing = this.#pushing.then(() => this.#push(block, classes));
      } else if (this.#checksums[position] !== checksum) {
        this.#onDifference();
      }
      return this.#pushing;
    };
  }

  finish(): void {
    if (this.#position < this.#checksums.length) this.#onDifference();
  }
}
