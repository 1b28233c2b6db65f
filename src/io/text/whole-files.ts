import { anyColumn, type Column } from "../../columns/column.js";
import { decodeUtf8 } from "../../columns/text.js";
import { Refusal } from "../../support/errors.js";
import { sumOf } from "../../support/sums.js";
import { listFiles, type PathList } from "../paths.js";
import type { InputFile } from "../stores/store.js";
import { LONGEST_RECORD, LONGEST_RECORD_TEXT, parseSplit, type Reading } from "./blocks.js";
import { afterLines } from "./line-breaks.js";

/** Puts neighbouring files together until they have their share of the bytes, as Spark does. */
export function groupFiles(paths: PathList, groupCount: number): InputFile[][] {
  const files = listFiles(paths);
  const share = Math.max(1, sumOf(files, ({ size }) => size) / groupCount);
  const groups: InputFile[][] = [];
  let bytes = Infinity;
  for (const file of files) {
    if (bytes >= share) {
      groups.push([]);
      bytes = 0;
    }
    groups[groups.length - 1].push(file);
    bytes += file.size;
  }
  return groups;
}

/** One row: the file's path and its text. */
export function* readWhole(file: InputFile, encoding: string | undefined): Reading<Column> {
  let text = "";
  const parser = {
    get lines() {
      return afterLines(text, Infinity).lines;
    },
    parse(block: Buffer): never[] {
      text += decodeUtf8(block);
      if (text.length <= LONGEST_RECORD) return [];
      const message = `${file.path} holds more than ${LONGEST_RECORD_TEXT} of text, too much for one row. Use textFile.`;
      throw new Refusal("RDD_LINE_TOO_LONG", message);
    },
  };
  if (file.size > 0) yield* parseSplit({ ...file, start: 0, end: file.size }, encoding, parser);
  yield anyColumn([[file.path, text]], true);
}
