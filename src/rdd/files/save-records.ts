import type { Node } from "../../graph/node.js";
import { SINKS } from "../../kernels/files/sinks.js";
import { aBoolean, type Check, oneOf } from "../../support/checks.js";
import type { Call } from "../call.js";
import { type SaveTableOptions, savingTo, TABLE_SAVE_CHECKS } from "./saving.js";

/**
 * Options of {@link RDD.saveAsCsv}.
 * @group Files
 */
export interface SaveCsvOptions extends SaveTableOptions {
  /** The text between fields. The default is a comma. */
  readonly delimiter?: string | undefined;
  /** Whether each file starts with the columns' names. By default it does if the rows are objects. */
  readonly header?: boolean | undefined;
  /** Puts `'` before text that a spreadsheet would run. It is on by default with `singleFile`, and otherwise off. */
  readonly escapeFormulas?: boolean | undefined;
  /** What stands before a quote inside quotes: by default another quote, or a backslash, which Spark expects by default. */
  readonly escape?: '"' | "\\" | undefined;
}

const aDelimiter: Check = {
  expects: 'text with no quote or line break, such as ";"',
  test: (value) => typeof value === "string" && /^[^"\r\n]+$/.test(value),
};

const CSV_CHECKS = {
  ...TABLE_SAVE_CHECKS,
  delimiter: aDelimiter,
  header: aBoolean,
  escapeFormulas: aBoolean,
  escape: oneOf('"', "\\"),
};

const saveCsv = savingTo(SINKS.csv);
const saveJsonl = savingTo(SINKS.jsonl);

export function saveAsCsv(call: Call, node: Node, path: string | URL, given?: SaveCsvOptions): Promise<void> {
  const options = call.options(given, CSV_CHECKS);
  const { delimiter = ",", header, escapeFormulas = options.singleFile ?? false } = options;
  return saveCsv(call, node, path, options, { delimiter, header, escapeFormulas, escape: options.escape ?? '"' });
}

export function saveAsJsonl(call: Call, node: Node, path: string | URL, options?: SaveTableOptions): Promise<void> {
  return saveJsonl(call, node, path, call.options(options, TABLE_SAVE_CHECKS), undefined);
}
