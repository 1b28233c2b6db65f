import { type ClassDefinition, classTable, definitionOf, holdingTokens } from "../closure/classes.js";
import { rebuildRows } from "../closure/recording/lossless.js";
import type { ClassTable } from "../codec/class-table.js";

/** The thread's class table, noting which classes were encoded: whoever decodes the blocks needs their definitions. */
export class ClassLog implements ClassTable {
  /** Holds the classes, since one that a task made may have no instance left when the task ends. */
  readonly #encoded = new Map<string, object>();

  get tokens(): readonly string[] {
    return holdingTokens(this.#encoded.keys());
  }

  tokenOf(prototype: object): string {
    const token = classTable.tokenOf(prototype);
    this.#encoded.set(token, prototype);
    return token;
  }

  prototypeOf(token: string): object {
    return classTable.prototypeOf(token);
  }

  rebuild(bytes: Uint8Array): unknown[][] {
    return rebuildRows(bytes);
  }

  definitions(): ClassDefinition[] {
    return Array.from(this.#encoded.keys(), definitionOf);
  }
}
