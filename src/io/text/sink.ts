import { valuesOf } from "../../columns/values.js";
import { Refusal, show } from "../../support/errors.js";
import type { SinkFormat } from "../sink-format.js";

/** A lone surrogate would be written as U+FFFD. */
export function refuseIllFormed(text: string): string {
  if (text.isWellFormed()) return text;
  const line = text.split("\n").find((each) => !each.isWellFormed());
  const remedy = "Mend it with toWellFormed(), or use saveAsJsonl or saveAsObjectFile, which keep it";
  throw new Refusal("RDD_CANNOT_WRITE", `${show(line)} holds half of a surrogate pair, which UTF-8 cannot. ${remedy}.`);
}

/** A row as `String` shows it, unless that would hide what it holds. */
function textOf(row: unknown, whole: unknown = row): string {
  if (typeof row === "string") return row;
  if (Array.isArray(row)) return row.map((item) => textOf(item, whole)).join(",");
  if (row instanceof Date) return row.toJSON() ?? "Invalid Date";
  const hasText =
    typeof row === "object"
      ? typeof row?.toString === "function" && row.toString !== Object.prototype.toString
      : row !== undefined;
  if (hasText && typeof row !== "function") return String(row);
  const remedy = "Map the rows to strings first, or use saveAsJsonl";
  throw new Refusal("RDD_NOT_TEXT", `the row ${show(whole)} has no form as a line of text. ${remedy}.`);
}

export const textSink: SinkFormat = {
  name: "text",
  canBeJoined: true,
  compressesItself: false,
  open: ({ out }) => ({
    write(batch) {
      const lines = valuesOf(batch).map((row) => textOf(row));
      if (lines.length > 0) out.write(refuseIllFormed(`${lines.join("\n")}\n`));
    },
    finish: () => 0,
  }),
};
