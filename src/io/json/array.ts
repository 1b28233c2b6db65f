import { BATCH_ROWS } from "../../columns/batch.js";
import { anyColumn, type Column } from "../../columns/column.js";
import { optionThatReads, parseExactly } from "../../json/exact.js";
import { MB } from "../../support/byte-sizes.js";
import { type Refusal, show } from "../../support/errors.js";
import { CHUNK_BYTES } from "../input-files.js";
import type { InputFile } from "../stores/store.js";
import { badRow } from "../text/bad-rows.js";
import { LONGEST_RECORD, LONGEST_RECORD_TEXT, type Reading } from "../text/blocks.js";
import { JsonCursor } from "./cursor.js";

export interface JsonArrayOptions {
  /** The names that lead to the array. */
  readonly path: readonly string[];
  readonly encoding?: string | undefined;
  readonly allowNaN?: boolean | undefined;
}

/** Of a larger value beside the array, only the brackets and quotes are followed. */
const LARGEST_CHECKED = MB;
const MOST_NAMES_SHOWN = 20;

/** The items of the array in a JSON file. It holds a batch at a time. */
export function* readJsonArray(file: InputFile, options: JsonArrayOptions): Reading<Column> {
  const cursor = new JsonCursor(file, options.encoding);
  const refuse = (problem: string, line = cursor.mark()): Refusal => badRow(file.path, line(), problem);

  function unexpected(wanted: string): Refusal {
    const next = cursor.peek();
    if (next === "") return refuse(`ends where ${wanted} should come. Fetch or write the file again.`);
    return refuse(`has ${show(next)} where ${wanted} should come. ${optionThatReads(`${next}!`) ?? "Mend the file"}.`);
  }

  function value(mostBytes: number, isWanted: boolean): unknown {
    if (",]}".includes(cursor.peek())) throw unexpected("a value");
    const line = cursor.mark();
    const text = cursor.value(mostBytes);
    if (text === undefined && !isWanted) return undefined;
    if (text === undefined)
      throw refuse(`starts a value of more than ${LONGEST_RECORD_TEXT}. Check its quotes and brackets.`, line);
    try {
      return parseExactly(text, options.allowNaN);
    } catch (error) {
      if (!(error instanceof SyntaxError || error instanceof RangeError)) throw error;
      throw refuse(
        `starts a value that is not JSON (${error.message}). ${optionThatReads(text) ?? "Mend the file"}.`,
        line,
      );
    }
  }

  /** Stops before each member of an array or an object that has been opened. */
  function* members(close: string): Generator<void> {
    if (cursor.takes(close)) return;
    do yield;
    while (cursor.takes(","));
    if (!cursor.takes(close)) throw unexpected(`"," or "${close}"`);
  }

  function* items(): Reading<Column> {
    let [rows, since]: [unknown[], number] = [[], cursor.bytesRead];
    for (const _ of members("]")) {
      rows.push(value(LONGEST_RECORD, true));
      if (rows.length < BATCH_ROWS && cursor.bytesRead - since <= CHUNK_BYTES) continue;
      yield anyColumn(rows, true);
      [rows, since] = [[], cursor.bytesRead];
    }
    if (rows.length > 0) yield anyColumn(rows, true);
  }

  function* descend(depth: number): Reading<Column> {
    const wanted = options.path[depth];
    if (wanted === undefined && cursor.takes("[")) return yield* items();
    if (wanted === undefined && cursor.peek() === "{") {
      const remedy = 'Name the array in it, as in { path: "features" }, or use jsonlFile if each line is a value';
      throw refuse(`starts an object, and not an array. ${remedy}.`);
    }
    if (wanted === undefined) throw unexpected("an array");
    if (!cursor.takes("{")) throw unexpected(`an object with the field ${show(wanted)}`);
    const others: string[] = [];
    let isFound = false;
    for (const _ of members("}")) {
      if (cursor.peek() !== '"') throw unexpected("a name in quotes");
      const name = value(LONGEST_RECORD, true);
      if (!cursor.takes(":")) throw unexpected('":"');
      if (name === wanted && isFound) throw refuse(`has the field ${show(wanted)} a second time. Remove one of them.`);
      isFound ||= name === wanted;
      if (name === wanted) yield* descend(depth + 1);
      else value(LARGEST_CHECKED, false);
      if (others.length < MOST_NAMES_SHOWN) others.push(show(name));
    }
    if (!isFound)
      throw refuse(
        `ends an object with no field ${show(wanted)}. Set path to one of its fields: ${others.join(", ")}.`,
      );
  }

  try {
    yield* descend(0);
    if (cursor.peek() !== "") throw refuse("goes on after the JSON has ended. If each line is a value, use jsonlFile.");
  } finally {
    cursor.close();
  }
}
