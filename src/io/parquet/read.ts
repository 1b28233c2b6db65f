import type { Condition } from "../../columns/conditions.js";
import type { Demand } from "../../columns/demand.js";
import type { UnreadRows } from "../../columns/unread-rows.js";
import { MB } from "../../support/byte-sizes.js";
import { Refusal } from "../../support/errors.js";
import { openInput } from "../input-files.js";
import type { OpenFile } from "../stores/store.js";
import { Assembler } from "./assembly.js";
import { type Field, leavesOf, withColumns } from "./metadata/fields.js";
import { type Chunk, chunkOf, damaged, type ParquetFile, readGroup, readSchema, rowsOf } from "./metadata/footer.js";
import { canSkip, type DemandedLeaf } from "./metadata/statistics.js";
import { type Entries, LeafReader } from "./pages/leaf-reader.js";
import { pagesOf, rangeOf } from "./pages/pages.js";
import type { ParquetSplit } from "./row-groups.js";
import { leavesIn, shapeOfRows } from "./shapes.js";
import type { Decimals } from "./values/decimals.js";
import { conversionFor } from "./values/leaf-types.js";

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
  const source = openInput(file);
  try {
    checkUnchanged(source, file);
    yield* batchesOf(source, split, scan);
    checkUnchanged(source, file);
  } catch (error) {
    checkUnchanged(source, file);
    throw damaged(file.path, error);
  } finally {
    source.close();
  }
}

function checkUnchanged(source: OpenFile, file: ParquetFile): void {
  const { size, modified } = source.now();
  if (size === file.size && modified === file.modified) return;
  const remedy = "Make a new RDD to read it as it is now";
  throw new Refusal("RDD_FILE_CHANGED", `${file.path} has changed since its footer was read. ${remedy}.`);
}

function* batchesOf(source: OpenFile, split: ParquetSplit, scan: ParquetScan): Generator<UnreadRows> {
  const { file } = split;
  const whole = readSchema(source, file);
  const schema = withColumns(whole, split.columns, file.path);
  const shape = shapeOfRows(schema, scan.demand, file.path);
  const group = readGroup(source, split.groupAt);

  const chunks: [Field, Chunk][] = [];
  const demanded = new Map<Field, DemandedLeaf>();
  let bytes = 0;
  for (const [leaf, need] of leavesIn(shape)) {
    const chunk = chunkOf(group, leaf, file);
    const conversion = need === "values" ? conversionFor(leaf, file, scan.decimals) : undefined;
    if (conversion) demanded.set(leaf, { chunk, conversion });
    chunks.push([leaf, chunk]);
    bytes += chunk.decodedBytes;
  }
  const isSkipped = canSkip(scan.conditions, schema, demanded, file);
  scan.onOpen?.({ columnsRead: chunks.length, columns: leavesOf(whole).length, isSkipped });
  if (isSkipped) return;

  const ranges = source.ranges(chunks.map(([, chunk]) => rangeOf(chunk)));
  const readers = new Map<Field, LeafReader>();
  for (const [at, [leaf, chunk]] of chunks.entries()) {
    const pages = pagesOf(ranges[at], file.size, chunk, leaf);
    readers.set(leaf, new LeafReader(leaf, pages, demanded.get(leaf)?.conversion.decode));
  }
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
      read(demand, chosen, isGlance) {
        try {
          return assembler.rows((leaf) => batch.get(leaf) as Entries, { count: length, chosen, isGlance }, demand);
        } catch (error) {
          throw damaged(file.path, error);
        }
      },
    };
  }
}
