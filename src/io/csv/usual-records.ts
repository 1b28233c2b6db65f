// Writes the loop over the usual records of one layout, with the code for each column in a line. That is twice as fast as looking up
// what to do for each cell. Only numbers enter the code.

import { EXACT_DIGITS, POWERS_OF_TEN } from "../../support/buffers/decimals.js";
import { compileBound } from "../../support/compile.js";
import { CR, LF } from "../text/line-breaks.js";
import { PARSED, type ScannedCells } from "./scanned-cells.js";
import { nextSign, type Signs } from "./signs.js";
import { Form, markOf, readUsual } from "./types/usual-forms.js";

/**
 * Adds records from `at` on, and gives the offset of the first that it leaves. A usual record is one line and not blank, and has a
 * cell for each column, with the typed ones empty or in a usual form.
 */
export type UsualScan = (cells: ScannedCells, at: number) => number;

export interface ColumnPlan {
  readonly form: Form;
  /** Otherwise its cells are only checked, and hold nothing of use. */
  readonly isWanted: boolean;
}

/** V8 does not optimise a very long function. */
const COLUMNS_A_FUNCTION = 32;
const STATE = "bytes, words, starts, ends, values, cell, at";
const LEAVE = "return -1;";

export function scanOfTable(signs: Signs, columns: readonly ColumnPlan[]): UsualScan {
  const cells = columns.map((plan, column) => {
    const isLast = column === columns.length - 1;
    const isEnd = isLast ? IS_BREAK : isDelimiter(signs);
    return `${cellCode(signs, plan, `cell + ${column}`, isEnd)} ${isLast ? "" : `at += ${signs.delimiter.length};`}`;
  });
  const parts = Array.from({ length: Math.ceil(cells.length / COLUMNS_A_FUNCTION) }, (_, part) =>
    cells.slice(part * COLUMNS_A_FUNCTION, (part + 1) * COLUMNS_A_FUNCTION).join("\n"),
  );
  const record = `if (cell + ${columns.length} > room) break;
    ${parts.map((_, part) => `if ((at = part${part}(${STATE})) < 0) break;`).join("\n")}
    cell += ${columns.length};`;
  return compile(signs, parts, record);
}

/** Records of any number of text cells. */
export function scanOfLists(signs: Signs): UsualScan {
  const part = cellCode(signs, { form: Form.text, isWanted: true }, "cell", `${IS_BREAK} || ${isDelimiter(signs)}`);
  const record = `for (; ; at += ${signs.delimiter.length}) {
      if (cell === room || (at = part0(${STATE})) < 0) break records;
      cell++;
      const byte = bytes[at];
      if (${IS_BREAK}) break;
    }`;
  return compile(signs, [part], record);
}

function compile(signs: Signs, parts: readonly string[], record: string): UsualScan {
  const source = `
    ${parts.map((code, part) => `function part${part}(${STATE}) { let from = 0, byte = 0;\n${code}\nreturn at; }`).join("\n")}
    return function scan(cells, start) {
      const { bytes, words, starts, ends, values, firsts } = cells;
      const length = bytes.length, room = starts.length;
      records: while (start < length) {
        ${signs.comment ? `if (bytes[start] === ${signs.comment[0]}) break;` : ""}
        const first = cells.count;
        let at = start, cell = first;
        ${record}
        if (at - start === (cell - first - 1) * ${signs.delimiter.length}) break;
        firsts[++cells.records] = cells.count = cell;
        start = bytes[at] === ${CR} && at + 1 < length && bytes[at + 1] === ${LF} ? at + 2 : at + 1;
      }
      return start;
    };`;
  return compileBound(source, { nextSign, readTyped, dayAt, POWERS_OF_TEN, MONTH_STARTS: monthStarts() });
}

const IS_BREAK = `(byte === ${LF} || byte === ${CR})`;

function isDelimiter({ delimiter }: Signs): string {
  return `(${[...delimiter].map((each, at) => `${at === 0 ? "byte" : `bytes[at + ${at}]`} === ${each}`).join(" && ")})`;
}

/** Moves `at` to the end of a cell, where `isEnd` holds of the `byte` there, or leaves the record. */
function cellCode(signs: Signs, { form, isWanted }: ColumnPlan, cell: string, isEnd: string): string {
  const check = `byte = bytes[at]; if (!(${isEnd})) ${LEAVE}`;
  if (form === Form.text) return `${textCode(signs, isWanted ? cell : undefined)} ${check}`;
  const other = `at = readTyped(${form}, ${signs.quote}, bytes, starts, ends, values, ${cell}, from); if (at < 0) ${LEAVE} ${check}`;
  const commonest =
    form >= Form.yearFirst
      ? DAY_CODE
      : form === Form.other || form === Form.boolean
        ? undefined
        : numberCode(form, isWanted);
  if (commonest === undefined) return `from = at; ${other}`;
  const keep = isWanted ? `starts[${cell}] = ${PARSED}; values[${cell}] = ${commonest.value};` : "";
  return `from = at; { ${commonest.scan} if (${commonest.isGood} && ${isEnd}) { ${keep} } else { ${other} } }`;
}

function textCode({ quote, escape: escaping, delimiter }: Signs, cell: string | undefined): string {
  const next = (from: string, sign: number): string => `nextSign(words, ${from}, ${Math.imul(sign, 0x01010101)})`;
  const keep = (end: string): string => (cell ? `starts[${cell}] = from; ends[${cell}] = ${end};` : "");
  const unquoted = `if (bytes[at] !== ${quote}) { at = ${next("from = at", delimiter[0])}; ${keep("at")} }`;
  if (escaping !== quote) {
    return `${unquoted} else {
      let flip = 0;
      for (from = ++at; (byte = bytes[at]) !== ${quote}; at++) {
        if (${IS_BREAK}) ${LEAVE}
        if (byte === ${escaping} && (bytes[at + 1] === ${quote} || bytes[at + 1] === byte)) { at++; flip = -1; }
      }
      ${keep("at ^ flip")} at++;
    }`;
  }
  return `${unquoted} else {
      let flip = 0;
      for (from = at + 1; ; at++, flip = -1) {
        at = ${next("at + 1", quote)};
        if (bytes[at] !== ${quote}) ${LEAVE}
        if (bytes[at + 1] !== ${quote}) break;
      }
      ${keep("at ^ flip")} at++;
    }`;
}

/** Reads the commonest spelling of a type, and leaves the `byte` after it. */
interface Spelling {
  readonly scan: string;
  readonly isGood: string;
  readonly value: string;
}

function numberCode(form: Form, isWanted: boolean): Spelling {
  const digits = `for (; (byte - 48) >>> 0 <= 9; byte = bytes[++at]) ${isWanted ? "value = value * 10 + (byte - 48)" : ""};`;
  return {
    scan: `let value = 0, point = -1; byte = bytes[at]; ${digits}
      if (byte === ${markOf(form)} && at > from) { point = at + 1; byte = bytes[++at]; ${digits} }`,
    isGood: `at > from && at !== point && at - from <= ${EXACT_DIGITS}`,
    value: "point < 0 ? value : value / POWERS_OF_TEN[at - point]",
  };
}

const DAY_CODE: Spelling = {
  scan: `const day = (at += 10) < bytes.length ? dayAt(words, from, MONTH_STARTS) : -1; if (day >= 0) byte = bytes[at];`,
  isGood: "day >= 0",
  value: `day * 86400000 + ${Date.UTC(1900, 0)}`,
};

const MONTHS = 200 * 12;
let knownMonths: Int32Array | undefined;

/** In days since 1900. */
function monthStarts(): Int32Array {
  knownMonths ??= new Int32Array(MONTHS + 1).map(
    (_, month) => (Date.UTC(1900, month) - Date.UTC(1900, 0)) / 86_400_000,
  );
  return knownMonths;
}

/** The days from 1900 to a date such as 2024-01-31, or -1 if that is no date from then up to 2099. */
function dayAt(words: DataView, at: number, months: Int32Array): number {
  // What is left of "2024", "-01-" and "31" is a digit in each byte, or 0 for a dash.
  const year = words.getInt32(at, true) ^ 0x30303030;
  const middle = words.getInt32(at + 4, true) ^ 0x2d30302d;
  const rest = ((middle >> 8) & 0xffff) | ((words.getUint16(at + 8, true) ^ 0x3030) << 16);
  if (((year | (year + 0x06060606) | rest | (rest + 0x06060606)) & 0xf0f0f0f0) | (middle & 0xff0000ff)) return -1;
  // Each byte becomes the number that it makes with the next.
  const yearPairs = (Math.imul(year, 10) + (year >> 8)) | 0;
  const restPairs = (Math.imul(rest, 10) + (rest >> 8)) | 0;
  const month = (restPairs & 0xff) - 1;
  const day = ((restPairs >> 16) & 0xff) - 1;
  const index = ((yearPairs & 0xff) * 100 + ((yearPairs >> 16) & 0xff) - 1900) * 12 + month;
  if (month >>> 0 > 11 || day < 0 || index < 0 || index + 1 >= months.length) return -1;
  return months[index] + day < months[index + 1] ? months[index] + day : -1;
}

/** A typed cell in any usual form, quoted or not. What is not one counts as empty, so the caller finds no end after it. */
function readTyped(
  form: number,
  quote: number,
  bytes: Buffer,
  starts: Int32Array,
  ends: Int32Array,
  values: Float64Array,
  cell: number,
  at: number,
): number {
  const from = bytes[at] === quote ? at + 1 : at;
  const found = readUsual(form, bytes, from, values, cell);
  const end = Math.max(from, found);
  starts[cell] = found < 0 ? from : PARSED;
  ends[cell] = end;
  return from === at ? end : bytes[end] === quote ? end + 1 : -1;
}
