import type { Node } from "../../graph/node.js";
import type { Shipped } from "../../graph/shipped.js";
import { filterArgs } from "../../io/tables/folder-filters.js";
import { filtersAfter } from "./leading-filters.js";
import type { Rule } from "./rule.js";

const TABLE_READERS = new Set(["parquetFile", "csvFile", "jsonlFile"]);

/**
 * `parquetFile(table).filter((row) => row.year % 4 === 0)` opens no file of another year. It is the task that asks the filter,
 * since the driver's broadcasts and classes may have changed since they were sent.
 */
export const askFolders: Rule = (source, stage) => {
  const { compute } = source;
  if (compute.kind !== "kernel" || !TABLE_READERS.has(compute.kernel.name)) return {};
  const indexOf = ({ compute }: Node): number => stage.bounds.values.indexOf((compute as { fn: Shipped }).fn);
  return { shippedArgs: filterArgs(filtersAfter(source, stage).map(({ node }) => indexOf(node))) };
};
