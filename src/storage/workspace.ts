import type { ClassTable } from "../codec/class-table.js";
import { BATCH_ROWS, TYPED_BATCH_ROWS } from "../columns/batch.js";
import { consume, type Pause, type Stream } from "../columns/stream.js";
import type { LoopLog } from "../compiler/loop-log.js";
import type { BlockFile } from "./block-file.js";
import type { SubstringPins } from "./substring-pins.js";
import type { TaskMemory } from "./task-memory.js";

/** What a task lends to the algorithms that hold rows. */
export interface Workspace {
  readonly classes: ClassTable;
  readonly memory: TaskMemory;
  readonly pins: SubstringPins;
  /** Present if functions may be compiled. */
  readonly loops?: LoopLog | undefined;
  /** All of a task's spills go to one file, which is removed when it ends. */
  readonly spillFile: BlockFile;
  /** The characters read from files so far. A substring keeps its whole chunk alive, which no estimate of a row sees. */
  textRead: number;
  /** The most rows in a batch. A kernel that needs only a few rows lowers it, so that no more are computed. */
  batchRows: number;
}

/** How many rows a source puts in a batch of typed columns. */
export function typedBatchRows({ batchRows }: Workspace): number {
  return batchRows === BATCH_ROWS ? TYPED_BATCH_ROWS : batchRows;
}

/** Reads all of an input in full batches, however few rows are wanted of the result. */
export function* consumeAll<Item>(
  stream: Stream<Item>,
  workspace: Workspace,
  visit: (item: Item) => void,
): Generator<Pause, void> {
  const { batchRows } = workspace;
  workspace.batchRows = BATCH_ROWS;
  yield* consume(stream, visit);
  workspace.batchRows = batchRows;
}
