import type { Demand } from "../../src/columns/demand.js";
import { compressionNamedBy } from "../../src/io/compression/kinds.js";
import { chainScans } from "../../src/io/csv/quote-scan.js";
import { checkCsvOptions, readCsv, scanCsv } from "../../src/io/csv/read.js";
import { listFiles } from "../../src/io/paths.js";
import { cutFile } from "../../src/io/splits.js";
import { drain } from "./files.js";

/** Both passes over CSV files, as a job makes them. */
export async function readInSplits(
  path: string,
  size: number,
  options = {},
  skipped = { count: 0 },
  demand: Demand = "all",
) {
  checkCsvOptions(options);
  const splits = listFiles(path).flatMap((file) => cutFile(file, compressionNamedBy(file.path) ? file.size : size));
  const scans = splits.map((split) => scanCsv(split, options));
  const inQuotes = chainScans(splits, (index) => scans[index]);
  return drain(splits.map((split, index) => readCsv(split, options, inQuotes[index], { skipped, demand })));
}
