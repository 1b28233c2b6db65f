import { type ParquetSplit, planParquet } from "../../src/io/parquet/row-groups.js";
import { listFiles } from "../../src/io/paths.js";

export const planRowGroups = (path: string, columns?: string[]) =>
  planParquet(listFiles(path), { columns }) as ParquetSplit[];
