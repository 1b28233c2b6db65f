import { type ClassDefinition, classTable, definitionOf } from "../closure/classes.js";
import type { ClassTable } from "../codec/class-table.js";

/** The thread's class table, noting which classes were encoded: whoever decodes the blocks needs their definitions. */
export class ClassLog implements ClassTable {
  readonly tokens = new Set<string>();

  tokenOf(prototype: object): string {
    const token = classTable.tokenOf(prototype);
    this.tokens.add(token);
    return token;
  }

  prototypeOf(token: string): object {
    return classTable.prototypeOf(token);
  }

  definitions(): ClassDefinition[] {
    return Array.from(this.tokens, definitionOf);
  }
}
