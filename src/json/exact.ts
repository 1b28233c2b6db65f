import { randomUUID } from "../support/crypto.js";

/** `JSON.parse`, but an integer past 2^53 is a bigint. With `allowNaN`, Python's bare `NaN` and `Infinity` are numbers. */
export function parseExactly(text: string, allowNaN = false): unknown {
  if (allowNaN && /NaN|Infinity/.test(text)) {
    // With those blanked out it must be JSON, so they stand only where values do.
    JSON.parse(text.replace(TOKEN, (token) => (NOT_FINITE.test(token) ? "[]".padEnd(token.length) : token)));
    return parseMarked(text);
  }
  const value = JSON.parse(text);
  return mayHoldLongInteger(text) ? parseMarked(text) : value;
}

/** As many as 2^53 has. */
const LONG_DIGITS = 16;
const isDigit = (code: number): boolean => code >= 0x30 && code <= 0x39;

/** A run of 16 digits covers one of every 16 positions, so only those are looked at. */
function mayHoldLongInteger(text: string): boolean {
  for (let at = LONG_DIGITS - 1; at < text.length; at += LONG_DIGITS) {
    if (!isDigit(text.charCodeAt(at))) continue;
    let start = at;
    while (start > 0 && isDigit(text.charCodeAt(start - 1))) start--;
    while (at + 1 < text.length && isDigit(text.charCodeAt(at + 1))) at++;
    if (at + 1 - start >= LONG_DIGITS && text[start - 1] !== "." && text[start - 1] !== '"') return true;
  }
  return false;
}

const TOKEN = /"[^"\\]*(?:\\.[^"\\]*)*"|-?\d[\d.eE+-]*|NaN|-?Infinity/g;
const NOT_FINITE = /^-?[NI]/;
let marker: string | undefined;

/** Node 20 does not show a reviver the source, so such numbers pass through as marked strings. The text is valid. */
function parseMarked(text: string): unknown {
  marker ??= randomUUID();
  const mark = marker;
  const isLong = (token: string) => /^-?\d{16,}$/.test(token) && !Number.isSafeInteger(Number(token));
  const marked = text.replace(TOKEN, (token) =>
    isLong(token) || NOT_FINITE.test(token) ? `"${mark}${token}"` : token,
  );
  if (marked.length === text.length) return JSON.parse(text);
  return JSON.parse(marked, (_, value) => {
    if (typeof value !== "string" || !value.startsWith(mark)) return value;
    const token = value.slice(mark.length);
    return NOT_FINITE.test(token) ? Number(token) : BigInt(token);
  });
}

/** What to do about text that is not JSON, if an option would read it. */
export function optionThatReads(text: string): string | undefined {
  if (text.includes("\0")) return 'If the file is UTF-16, pass { encoding: "utf-16le" }';
  try {
    parseExactly(text, true);
    return "Pass { allowNaN: true } to read NaN and Infinity as Python writes them";
  } catch {
    return undefined;
  }
}
