import type { Node } from "../../graph/node.js";
import { rowsTable } from "../../report/rows-table.js";
import { aCount } from "../../support/checks.js";
import type { Call } from "../call.js";
import type { ActionOptions } from "../types.js";
import { take } from "./collecting.js";

const WIDTH_OF_A_LOG = 120;

export function show(call: Call, node: Node, count: number, options?: ActionOptions): Promise<void> {
  call.check("the number of rows", count, aCount);
  return take(call, node, count + 1, options).then((rows) => {
    const width =
      process.stdout.columns || Math.max(0, Number.parseInt(process.env.COLUMNS ?? "", 10)) || WIDTH_OF_A_LOG;
    console.log(rowsTable(rows.slice(0, count), rows.length > count, width));
  });
}
