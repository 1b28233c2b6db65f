import { byKernel } from "../../graph/compute.js";
import { late } from "../../graph/job.js";
import type { Compute, Node } from "../../graph/node.js";
import { chainScans, type QuoteScan } from "../../io/csv/quotes.js";
import { checkCsvOptions } from "../../io/csv/read.js";
import { COLUMN_TYPES } from "../../io/csv/types.js";
import { planSplits } from "../../io/splits.js";
import { type CsvArgs, csvKernel, scanCsvKernel } from "../../kernels/files/csv.js";
import { aBoolean, aCount, aName, type Check, isPlainObject, oneOf } from "../../support/checks.js";
import { onBehalfOf } from "../../support/errors.js";
import type { Call } from "../call.js";
import { gatherRows } from "../ops/actions.js";
import { newSkipsId, RECORD_CHECKS, skipTrace } from "./skipping.js";
import { fileSource, type Paths, type TextFileOptions } from "./sources.js";

/**
 * The types of some columns of a CSV file, by name.
 * @group Files
 */
export type CsvTypes = Readonly<Record<string, "string" | "number" | "bigint" | "boolean" | "date">>;

/**
 * A row of a CSV file that was read with `types`. An empty typed cell is `null`, and other columns are strings.
 * @group Files
 */
export type CsvRow<Types extends CsvTypes> = {
  -readonly [Name in keyof Types]: {
    /** The field's text. */
    string: string;
    /** A number, or `null` for an empty field. */
    number: number | null;
    /** An integer of any size, or `null` for an empty field. */
    bigint: bigint | null;
    /** True or false, or `null` for an empty field. */
    boolean: boolean | null;
    /** A date, or `null` for an empty field. */
    date: Date | null;
  }[Types[Name]];
} & (string extends keyof Types ? unknown : Record<string, string>);

/**
 * Options of {@link Context.csvFile}.
 * @group Files
 */
export interface CsvFileOptions extends TextFileOptions {
  /** The text between fields. By default each file's first lines show whether it is a comma, semicolon, tab or pipe. */
  readonly delimiter?: string | undefined;
  /** Whether the first row names the columns, as it does by default. Without one, rows are arrays. */
  readonly header?: boolean | undefined;
  /** How many lines to pass over at the top of each file. By default, only a title that is clearly one. */
  readonly skipLines?: number | undefined;
  /** The columns to convert, as in `{ total: "number" }`. */
  readonly types?: CsvTypes | undefined;
  /** The decimal mark of typed columns, for files whose first rows do not show it. */
  readonly decimal?: "." | "," | undefined;
  /** Whether `01/02/2024` has the day or the month first, for files whose first rows do not show it. */
  readonly dateOrder?: "dmy" | "mdy" | undefined;
  /** A bad row fails the job by default. Those skipped are counted in {@link JobRecord.skippedRows}. */
  readonly onBadRow?: "error" | "skip" | undefined;
}

const someTypes: Check = {
  expects: `an object that gives columns one of the types ${COLUMN_TYPES.map((type) => `"${type}"`).join(", ")}`,
  test: (value) => isPlainObject(value) && Object.values(value).every(oneOf(...COLUMN_TYPES).test),
};

const CSV_CHECKS = {
  ...RECORD_CHECKS,
  delimiter: aName,
  header: aBoolean,
  skipLines: aCount,
  types: someTypes,
  decimal: oneOf(".", ","),
  dateOrder: oneOf("dmy", "mdy"),
};

/** Only a split in the middle of a file waits for the scan of quotes, so `take` reads no more than it needs. */
function readingSplits(call: Call, args: () => CsvArgs): Compute {
  const nodeOf = (compute: Compute): Node =>
    call.hiddenNode({ className: "HadoopRDD", edges: [], partitions: () => args().splits.length, compute });
  const inQuotes = late(async (job) => {
    const { splits } = args();
    const followed = splits.flatMap(({ end, size }, partition) => (end < size ? [partition] : []));
    const scans = await gatherRows<QuoteScan>(job, nodeOf(byKernel(scanCsvKernel, args, [])), followed);
    const scanOf = new Map(followed.map((partition, index) => [partition, scans[index]]));
    return chainScans(splits, (partition) => scanOf.get(partition) as QuoteScan);
  });
  const first = nodeOf(byKernel(csvKernel, args, []));
  const later = nodeOf(byKernel(csvKernel, () => ({ ...args(), inQuotes }), []));
  return {
    kind: "concat",
    reads: (partition) => [{ node: args().splits[partition].start === 0 ? first : later, partition }],
  };
}

export function csvFile(call: Call, paths: Paths, given?: number | CsvFileOptions): Node {
  const checked = call.options<CsvFileOptions>(
    typeof given === "number" ? { minPartitions: given } : given,
    CSV_CHECKS,
  );
  const { minPartitions = call.engine.settings.parallelism, types, ...rest } = checked;
  const options = { ...rest, types: types && Object.entries(types) };
  onBehalfOf(call.site, () => checkCsvOptions(options));
  const skipsId = newSkipsId();
  const plan = () => ({ splits: planSplits(paths, minPartitions), options, id: node.id, skipsId });
  const node: Node = fileSource<CsvArgs>(call, paths, csvKernel, plan, undefined, (args) => ({
    compute: readingSplits(call, args),
    skips: skipTrace(call, skipsId, args),
  }));
  return node;
}
