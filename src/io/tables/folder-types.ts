// What the text in a table's folder names stands for.
import { Refusal, show } from "../../support/errors.js";
import { type ColumnType, cellTypes } from "../csv/types/cell-types.js";
import type { FolderValue } from "../stores/store.js";
import { RowProblem } from "../text/bad-rows.js";

/** DuckDB has written this for null. Among other words it is a word. */
const OTHER_NULL = "NULL";

const isNumber = (text: string): boolean =>
  [text, text.replace(/\.0$/, "")].includes(String(Number(text))) &&
  (Math.abs(Number(text)) < 2 ** 53 || /e/.test(text));

/** The type in which every value is spelt just as it is written, so that `007` stays text. */
export function typeShownBy(texts: readonly (string | null)[]): ColumnType {
  const values = texts.filter((text): text is string => text !== null && text !== OTHER_NULL);
  if (values.length === 0) return "string";
  if (values.every(isNumber)) return "number";
  if (values.every((text) => /^(0|-?[1-9]\d*)$/.test(text))) return "bigint";
  return values.every((text) => text === "true" || text === "false") ? "boolean" : "string";
}

/** Reads the values as typed cells of CSV are read. */
export function folderReader(column: string, type: ColumnType): (text: string | null, path: string) => FolderValue {
  const table = { path: "", names: [column], delimiter: ",", sample: [] };
  const [cell] = cellTypes(table, { types: [[column, type]], decimal: ".", nullValues: [OTHER_NULL] });
  return (text, path) => {
    try {
      return text === null || cell === undefined ? text : cell.read(text);
    } catch (error) {
      if (!(error instanceof RowProblem)) throw error;
      throw new Refusal(
        "RDD_BAD_ROW",
        `${path} lies in a folder with ${show(text)} for ${show(column)}, ${error.problem}`,
      );
    }
  };
}
