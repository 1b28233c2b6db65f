import { closeSync, fstatSync } from "node:fs";
import type { Condition } from "../../columns/conditions.js";
import type { Demand } from "../../columns/demand.js";
import type { UnreadRows } from "../../columns/unread-rows.js";
import { MB } from "../../support/bytes.js";
import { Refusal } from "../../support/errors.js";
import { openInput } from "../bytes.js";
import { Assembler } from "./assembly.js";
import type { Decimals } from "./decimals.js";
import { type Field, leavesOf, withColumns } from "./fields.js";
import { chunkOf, damaged, type ParquetFile, readGroup, readSchema, rowsOf } from "./footer.js";
import { type Entries, LeafReader } from "./leaf-reader.js";
import { pagesOf } from "./pages.js";
import type { ParquetSplit } from "./row-groups.js";
import { leavesIn, shapeOfRows } from "./shapes.js";
import { canSkip, type DemandedLeaf } from "./statistics.js";
import { conversionFor } from "./values.js";

export interface ParquetScan {
  readonly decimals: Decimals;
  readonly demand: Demand;
  readonly conditions: readonly Condition[];
  readonly batchRows: () => number;
  /** Is told once what the scan will do. */
  readonly onOpen?: (summary: ScanSummary) => void;
  readonly onDropped?: UnreadRows["onDropped"];
}

export interface ScanSummary {
  /** Leaves of the schema, so a struct counts as its fields. */
  readonly columnsRead: number;
  readonly columns: number;
  /** Whether statistics ruled out all of the split's rows. */
  readonly isSkipped: boolean;
}

const MOST_BATCH_BYTES = MB;

/**
 * The rows of a split in batches. It holds a dictionary and a page of each demanded column. Every value of those is checked,
 * whether or not its row is then read, so that a filter hides no refusal.
 */
export function* readSplit(split: ParquetSplit, scan: ParquetScan): Generator<UnreadRows> {
  const { file } = split;
  const descriptor = openInput(file);
  try {
    checkUnchanged(descriptor, file);
    yield* batchesOf(descriptor, split, scan);
    checkUnchanged(descriptor, file);
  } catch (error) {
    checkUnchanged(descriptor, file);
    throw damaged(file.path, error);
  } finally {
    closeSync(descriptor);
  }
}

function checkUnchanged(descriptor: number, file: ParquetFile): void {
  const { size, mtimeMs } = fstatSync(descriptor);
  if (size === file.size && mtimeMs === file.modified) return;
  const remedy = "Make a new RDD to read it as it is now";
  throw new Refusal("RDD_FILE_CHANGED", `${file.path} has changed since its footer was read. ${remedy}.`);
}

function* batchesOf(descriptor: number, split: ParquetSplit, scan: ParquetScan): Generator<UnreadRows> {
  const { file } = split;
  const whole = readSchema(descriptor, file);
  const schema = withColumns(whole, split.columns, file.path);
  const shape = shapeOfRows(schema, scan.demand, file.path);
  const group = readGroup(descriptor, split.groupAt);

  const readers = new Map<Field, LeafReader>();
  const demanded = new Map<Field, DemandedLeaf>();
  let bytes = 0;
  for (const [leaf, need] of leavesIn(shape)) {
    const chunk = chunkOf(group, leaf, file);
    const conversion = need === "values" ? conversionFor(leaf, file, scan.decimals) : undefined;
    if (conversion) demanded.set(leaf, { chunk, conversion });
    readers.set(leaf, new LeafReader(leaf, pagesOf(descriptor, file.size, chunk, leaf), conversion?.decode));
    bytes += chunk.decodedBytes;
  }
  const isSkipped = canSkip(scan.conditions, schema, demanded, file);
  scan.onOpen?.({ columnsRead: readers.size, columns: leavesOf(whole).length, isSkipped });
  if (isSkipped) return;

  const assembler = new Assembler(shape, (leaf) => demanded.get(leaf)?.conversion.create);
  const fitting = Math.ceil((MOST_BATCH_BYTES * rowsOf(group)) / bytes);
  for (const reader of readers.values()) reader.skip(split.firstRow, Math.min(fitting, scan.batchRows()));
  for (let left = split.rows; left > 0; ) {
    let length = Math.min(left, fitting, scan.batchRows());
    for (const reader of readers.values()) length = Math.min(length, reader.mostRows());
    const batch = new Map<Field, Entries>();
    for (const [leaf, reader] of readers) batch.set(leaf, reader.take(length));
    left -= length;
    yield {
      kind: "unread",
      length,
      onDropped: scan.onDropped,
      read(demand, rows) {
        try {
          return assembler.rows((leaf) => batch.get(leaf) as Entries, length, demand, rows);
        } catch (error) {
          throw damaged(file.path, error);
        }
      },
    };
  }
}
