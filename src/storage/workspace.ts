import type { ClassTable } from "../codec/class-table.js";
import type { BlockFile } from "./block-file.js";
import type { TaskMemory } from "./task-memory.js";

/** What a task lends to the algorithms that hold rows. */
export interface Workspace {
  readonly classes: ClassTable;
  readonly memory: TaskMemory;
  /** All of a task's spills go to one file, which is removed when it ends. */
  readonly spillFile: BlockFile;
  /** The characters read from files so far. A substring keeps its whole chunk alive, which no estimate of a row sees. */
  textRead: number;
}
