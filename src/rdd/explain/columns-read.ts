import type { Column } from "../../columns/column.js";
import { type Demand, demandOfField } from "../../columns/demand.js";
import { valuesOf } from "../../columns/values.js";
import type { Node } from "../../graph/node.js";
import { readCsv } from "../../io/csv/read.js";
import { openInput } from "../../io/input-files.js";
import { readJsonl } from "../../io/json/lines.js";
import { leavesOf, withColumns } from "../../io/parquet/metadata/fields.js";
import { readSchema } from "../../io/parquet/metadata/footer.js";
import { splitsOfShare } from "../../io/parquet/row-groups.js";
import { leavesIn, shapeOfRows } from "../../io/parquet/shapes.js";
import type { CsvArgs } from "../../kernels/files/csv.js";
import type { ParquetArgs } from "../../kernels/files/parquet.js";
import type { ColumnsRead } from "../../report/plan-notes.js";
import { isPlainObject } from "../../support/checks.js";

/** Going by the start of the first file. Undefined if its rows have no named fields, or it cannot be read, which a job will report. */
export function columnsRead(files: Node, demand: Demand): ColumnsRead | undefined {
  const scan = { demand: "all", skipped: { count: 0 } } as const;
  try {
    const args = argsOf(files);
    if (files.site.operator === "parquetFile") return ofParquet(args as ParquetArgs, demand);
    const { splits, options } = args as CsvArgs;
    if (files.site.operator === "csvFile") return ofRecords(readCsv(splits[0], options, false, scan), demand);
    return files.site.operator === "jsonlFile" ? ofRecords(readJsonl(splits[0], options, scan), demand) : undefined;
  } catch {
    return undefined;
  }
}

function argsOf({ compute }: Node): unknown {
  if (compute.kind === "kernel") return typeof compute.args === "function" ? compute.args() : compute.args;
  const [read] = compute.kind === "concat" ? compute.reads(0) : [];
  return read && "node" in read ? argsOf(read.node) : undefined;
}

function ofParquet({ splits: [first], merged }: ParquetArgs, demand: Demand): ColumnsRead {
  const [{ file, columns }] = "share" in first ? splitsOfShare({ ...first, shares: 1 }, merged !== undefined) : [first];
  const source = openInput(file);
  try {
    const schema = readSchema(source, file);
    const read = leavesIn(shapeOfRows(withColumns(schema, columns, file.path), demand, file.path));
    return { names: Array.from(read.keys(), ({ path }) => path.join(".")), total: leavesOf(schema).length };
  } finally {
    source.close();
  }
}

function ofRecords(batches: Iterable<Column>, demand: Demand): ColumnsRead | undefined {
  for (const batch of batches) {
    const all = new Set(valuesOf(batch).flatMap((row) => (isPlainObject(row) ? Object.keys(row) : [])));
    const names = [...all].filter((name) => demandOfField(demand, name) !== "none");
    if (batch.length > 0) return all.size > 0 ? { names, total: all.size } : undefined;
  }
  return undefined;
}
