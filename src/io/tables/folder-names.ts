// Hive's way to spell a column's value as a folder: `year=2024`.
import { isUtf8 } from "node:buffer";
import { Refusal, show } from "../../support/errors.js";

const NULL_MARKER = "__HIVE_DEFAULT_PARTITION__";
/** Hive's own list, with what Windows forbids. Spark reads each escape as a character, so other text stays as it is. */
const SPECIAL = /[^ -~\x80-\uffff]|["#%'*/:=?\\{[\]^<>|]|[. ]$/g;

const percent = (char: string): string => `%${char.charCodeAt(0).toString(16).toUpperCase().padStart(2, "0")}`;

export function isColumnFolder(name: string): boolean {
  return /^[^.=][^=]*=/.test(name);
}

export function folderName(column: string, value: unknown): string {
  // Readers pass over a name that starts as a hidden one does.
  const name = column.replace(SPECIAL, percent).replace(/^[._]/, percent);
  return `${name}=${value === null || value === undefined ? NULL_MARKER : textOf(column, value).replace(SPECIAL, percent)}`;
}

function textOf(column: string, value: unknown): string {
  if (typeof value === "number" || typeof value === "bigint" || typeof value === "boolean") return String(value);
  if (value instanceof Date && !Number.isNaN(value.getTime())) return value.toISOString().replace("T00:00:00.000Z", "");
  const isText = typeof value === "string";
  if (isText && value !== "" && value !== NULL_MARKER && value.isWellFormed()) return value;
  const problem = `the column ${show(column)} holds ${show(value)}, which a folder's name cannot${isText ? " keep" : " hold"}`;
  throw new Refusal(
    "RDD_CANNOT_WRITE",
    `${problem}. Map it to null or to other text first, or leave it out of partitionBy.`,
  );
}

export function parseFolderName(name: string): [column: string, text: string | null] {
  const at = name.indexOf("=");
  const text = name.slice(at + 1);
  return [unescaped(name.slice(0, at)), text === NULL_MARKER ? null : unescaped(text)];
}

/** pyarrow and DuckDB escape the bytes of UTF-8, and Hive single characters. */
function unescaped(text: string): string {
  return text.replace(/(%[\da-f]{2})+/gi, (escapes) => {
    const bytes = Buffer.from(escapes.replaceAll("%", ""), "hex");
    return bytes.toString(isUtf8(bytes) ? "utf8" : "latin1");
  });
}
