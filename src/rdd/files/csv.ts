import { byKernel } from "../../graph/compute.js";
import { late } from "../../graph/job.js";
import type { Compute, Node } from "../../graph/node.js";
import { chainScans, type QuoteScan } from "../../io/csv/quote-scan.js";
import { checkCsvOptions } from "../../io/csv/read.js";
import { splitFiles } from "../../io/splits.js";
import { listTables } from "../../io/tables/listing.js";
import { type CsvArgs, csvKernel, scanCsvKernel } from "../../kernels/files/csv.js";
import { aBoolean, aCount, aName, aString, type Check, oneOf } from "../../support/checks.js";
import { onBehalfOf } from "../../support/errors.js";
import { gatherRows } from "../actions/collecting.js";
import type { Call } from "../call.js";
import { newSkipsId, RECORD_CHECKS, skipTrace } from "./skipped-rows.js";
import { asOptions, fileSource, type Paths, type TextFileOptions } from "./sources.js";
import { someTypes } from "./tables.js";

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
  /** The character around a field that holds delimiters or line breaks: by default `"`, and `""` for none. */
  readonly quote?: string | undefined;
  /** What stands before a quote inside quotes. By default each file's first lines show whether it is a quote or a backslash. */
  readonly escape?: string | undefined;
  /** Lines that start with this text are passed over, unless they are inside a quoted field. */
  readonly comment?: string | undefined;
  /** What to do with rows of nothing but delimiters. By default a partitioned table keeps them, and others drop them with a warning. */
  readonly blankRows?: "skip" | "keep" | undefined;
  /** What stands for `null` in typed columns, as an empty cell does: `"NA"`, say, or a list. */
  readonly nullValue?: string | readonly string[] | undefined;
  /** The columns to convert, as in `{ total: "number" }`. */
  readonly types?: CsvTypes | undefined;
  /** The decimal mark of typed columns, for files whose first rows do not show it. */
  readonly decimal?: "." | "," | undefined;
  /** Whether `01/02/2024` has the day or the month first, for files whose first rows do not show it. */
  readonly dateOrder?: "dmy" | "mdy" | undefined;
  /** A bad row fails the job by default. Those skipped are counted in {@link JobRecord.skippedRows}. */
  readonly onBadRow?: "error" | "skip" | undefined;
}

const textLike = (pattern: RegExp, expects: string): Check => ({
  expects,
  test: (value) => typeof value === "string" && pattern.test(value),
});

const CSV_CHECKS = {
  quote: textLike(/^[!-*/:-@[-`{-~]?$/, `one ASCII sign such as "'", or "" for none`),
  escape: textLike(/^[!-*/:-@[-`{-~]$/, String.raw`one ASCII sign such as "\\"`),
  comment: textLike(/^[^\r\n]+$/, 'the text that starts a comment, such as "#"'),
  blankRows: oneOf("skip", "keep"),
  nullValue: { expects: "a string or a list of them", test: (value: unknown) => [value].flat().every(aString.test) },
  ...RECORD_CHECKS,
  delimiter: aName,
  header: aBoolean,
  skipLines: aCount,
  types: someTypes,
  decimal: oneOf(".", ","),
  dateOrder: oneOf("dmy", "mdy"),
};

/** In a partitioned table a task scans the quotes before its own split, so that a file which a filter rules out is never opened. */
const MOST_TABLE_PIECES = 8;

/** Only a split in the middle of a file waits for the scan of quotes, so `take` reads no more than it needs. */
function readingSplits(call: Call, args: () => CsvArgs): Compute {
  const nodeOf = (compute: Compute): Node =>
    call.hiddenNode({ className: "HadoopRDD", edges: [], partitions: () => args().splits.length, compute });
  const inQuotes = late(async (job) => {
    const { splits } = args();
    const followed = splits.flatMap(({ end, size, folderValues }, partition) =>
      end < size && !folderValues ? [partition] : [],
    );
    const scans = await gatherRows<QuoteScan>(job, nodeOf(byKernel(scanCsvKernel, args, [])), followed);
    const scanOf = new Map(followed.map((partition, index) => [partition, scans[index]]));
    return chainScans(splits, (partition) => scanOf.get(partition) ?? [false, false]);
  });
  const first = nodeOf(byKernel(csvKernel, args, []));
  const later = nodeOf(byKernel(csvKernel, () => ({ ...args(), inQuotes }), []));
  return {
    kind: "concat",
    reads(partition) {
      const { start, folderValues } = args().splits[partition];
      return [{ node: start === 0 || folderValues ? first : later, partition }];
    },
  };
}

export function csvFile(call: Call, paths: Paths, given?: number | CsvFileOptions): Node {
  const checked = call.options<CsvFileOptions>(asOptions(given), CSV_CHECKS);
  const { minPartitions = call.engine.settings.parallelism, types, nullValue = [], ...rest } = checked;
  const options = { ...rest, types: types && Object.entries(types), nullValues: [nullValue].flat() };
  onBehalfOf(call.site, () => checkCsvOptions(options));
  const skipsId = newSkipsId();
  const list = () => listTables(paths, { given: new Map(options.types), otherwise: "string" });
  const plan = () => ({ splits: splitFiles(list(), minPartitions, MOST_TABLE_PIECES), options, id: node.id, skipsId });
  const node: Node = fileSource<CsvArgs>(call, paths, csvKernel, plan, undefined, (args) => ({
    compute: readingSplits(call, args),
    skips: skipTrace(call, skipsId, args),
  }));
  return node;
}
