import type { ClassTable } from "../codec/class-table.js";

/** What a task lends to the algorithms that hold rows. */
export interface Workspace {
  readonly classes: ClassTable;
}
