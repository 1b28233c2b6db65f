import type { ClassLog } from "../broadcast/class-log.js";
import { untilAborted } from "../support/abort-signals.js";
import type { PushBlock } from "./task-report.js";

/** Sends a streamed result, staying one block ahead of its reader. */
export class Outbox {
  readonly #push: PushBlock;
  readonly #classes: ClassLog;
  readonly #signal: AbortSignal;
  readonly #blocks: Uint8Array[] = [];
  #sending: Promise<void> = Promise.resolve();

  constructor(push: PushBlock, classes: ClassLog, signal: AbortSignal) {
    this.#push = push;
    this.#classes = classes;
    this.#signal = signal;
  }

  get isFilled(): boolean {
    return this.#blocks.length > 0;
  }

  add(block: Uint8Array): void {
    this.#blocks.push(new Uint8Array(block));
  }

  async send(): Promise<void> {
    for (const block of this.#blocks.splice(0)) {
      await untilAborted(this.#sending, this.#signal);
      this.#sending = this.#push(block, this.#classes.definitions());
    }
  }

  async finish(): Promise<void> {
    await this.send();
    await untilAborted(this.#sending, this.#signal);
  }
}
