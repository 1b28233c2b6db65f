import type { Batch } from "../columns/batch.js";
import type { TaskContext } from "../graph/kernel.js";

/** Where a format puts its bytes. A string is written as UTF-8. */
export interface ByteSink {
  write(data: string | Uint8Array): void;
}

export interface Part<Settings, Layout> {
  readonly out: ByteSink;
  readonly settings: Settings;
  /** What the survey found in all the rows. */
  readonly layout: Layout;
  /** False for a part that will be appended to another, and so needs no header. */
  readonly startsFile: boolean;
  readonly task: TaskContext;
}

export interface PartWriter {
  write(batch: Batch): void;
  /** The size of the rows that it has not yet written, which `flush` writes. */
  readonly heldBytes?: number;
  flush?(): void;
  /** Returns how many values it had to change, for {@link SinkFormat.describeChanges}. */
  finish(): number;
}

/** A first pass, for what every part must agree on before any is written, such as the columns. */
export interface Survey<Layout> {
  /** Plain data. */
  empty(): Layout;
  add(layout: Layout, batch: Batch): Layout;
  merge(earlier: Layout, later: Layout): Layout;
}

/** A file format that rows can be saved in. It knows nothing of paths, attempts or commits. */
export interface SinkFormat<Settings = undefined, Layout = undefined> {
  readonly name: string;
  /** Of the parts of a partitioned table, which other tools find by such a glob. */
  readonly extension?: string;
  /** Whether parts make one valid file when they are laid end to end. If not, `singleFile` is written by one task. */
  readonly canBeJoined: boolean;
  /** Whether it applies `compression` inside the file. If not, the whole file is compressed. */
  readonly compressesItself: boolean;
  readonly survey?: Survey<Layout>;
  open(part: Part<Settings, Layout>): PartWriter;
  describeChanges?(count: number): string;
}
