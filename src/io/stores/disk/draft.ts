import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { randomUUID } from "../../../support/crypto.js";
import type { Draft, DraftPlace } from "../store.js";
import { writingTo } from "./errors.js";

/** A file in the save's hidden folder. It is open only while it is written to, since a task may fill thousands at once. */
export class DiskDraft implements Draft<string> {
  readonly heldBytes = 0;
  readonly #path: string;
  readonly #destination: string;
  #flag = "wx";

  constructor({ destination, staging }: DraftPlace<string>) {
    this.#path = join(staging, `attempt-${randomUUID()}`);
    this.#destination = destination;
  }

  append(bytes: Uint8Array): void {
    writingTo(this.#destination, () => writeFileSync(this.#path, bytes, { flag: this.#flag }));
    this.#flag = "a";
  }

  finished(): string {
    return this.#path;
  }

  release(): void {}

  end(): void {}

  /** It goes with the hidden folder. */
  discard(): void {}
}
