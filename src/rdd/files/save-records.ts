import type { Node } from "../../graph/node.js";
import { SINKS } from "../../kernels/files/sinks.js";
import { aBoolean, type Check } from "../../support/checks.js";
import type { Call } from "../call.js";
import { SAVE_CHECKS, type SaveOptions, savingTo } from "./saving.js";

/**
 * Options of {@link RDD.saveAsCsv}.
 * @group Files
 */
export interface SaveCsvOptions extends SaveOptions {
  /** The text between fields. The default is a comma. */
  readonly delimiter?: string | undefined;
  /** Whether each file starts with the columns' names. By default it does if the rows are objects. */
  readonly header?: boolean | undefined;
  /** Puts `'` before text that a spreadsheet would run. It is on by default with `singleFile`, and otherwise off. */
  readonly escapeFormulas?: boolean | undefined;
}

const aDelimiter: Check = {
  expects: 'text with no quote or line break, such as ";"',
  test: (value) => typeof value === "string" && /^[^"\r\n]+$/.test(value),
};

const CSV_CHECKS = { ...SAVE_CHECKS, delimiter: aDelimiter, header: aBoolean, escapeFormulas: aBoolean };

const saveCsv = savingTo(SINKS.csv);
const saveJsonl = savingTo(SINKS.jsonl);

export function saveAsCsv(call: Call, node: Node, path: string, given?: SaveCsvOptions): Promise<void> {
  const options = call.options(given, CSV_CHECKS);
  const { delimiter = ",", header, escapeFormulas = options.singleFile ?? false } = options;
  return saveCsv(call, node, path, options, { delimiter, header, escapeFormulas });
}

export function saveAsJsonl(call: Call, node: Node, path: string, options?: SaveOptions): Promise<void> {
  return saveJsonl(call, node, path, call.options(options, SAVE_CHECKS), undefined);
}
