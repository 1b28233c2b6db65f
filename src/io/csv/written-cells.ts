import { hasJsonForm, numberText } from "../text/written-values.js";

/** What a spreadsheet may take for the start of a formula, full-width signs included. */
const FORMULA = /^(?:[\t\r]|\s*[=+\-@＝＋－＠])/;
/** A number as people write it, or the dash that stands for none. Fields read from CSV are text, so these are common. */
const HARMLESS = /^ *(?:[+-](?:\d[\d.,]*|[.,]\d+)(?:[eE][+-]?\d+)?%?|-) *$/;

/** Turns values into the text between delimiters. */
export class CsvCells {
  escapedFormulas = 0;
  readonly #escapesFormulas: boolean;
  readonly #hasBackslashes: boolean;
  readonly #needsQuotes: RegExp;
  readonly #mayQuoteNumbers: boolean;

  constructor(delimiter: string, escapesFormulas: boolean, hasBackslashes: boolean) {
    this.#hasBackslashes = hasBackslashes;
    this.#escapesFormulas = escapesFormulas;
    // Readers guess. So quotes also go around what could pass for another delimiter, padding, a byte-order mark (which \s
    // matches), a comment or another kind of quote.
    const own = delimiter.replace(/[\\\]^-]/g, "\\$&");
    this.#needsQuotes = new RegExp(`[${own}"\\r\\n,;\\t|]|^[\\s#']|\\s$`);
    this.#mayQuoteNumbers = /[\w.+-]/.test(delimiter);
  }

  /** Gives `undefined` for a value that has no form as one cell. */
  cell(value: unknown): string | undefined {
    if (typeof value === "string") return this.#text(value);
    if (typeof value === "number") return this.#literal(numberText(value));
    if (typeof value === "boolean" || typeof value === "bigint") return this.#literal(String(value));
    if (value === null || value === undefined) return "";
    const form = hasJsonForm(value) && value.toJSON();
    return typeof form === "string" ? this.#text(form) : undefined;
  }

  #text(text: string): string {
    if (!this.#escapesFormulas || !FORMULA.test(text) || HARMLESS.test(text)) return this.#quoted(text);
    this.escapedFormulas++;
    return this.#quoted(`'${text}`);
  }

  #literal(text: string): string {
    return this.#mayQuoteNumbers ? this.#quoted(text) : text;
  }

  #quoted(text: string): string {
    if (!this.#needsQuotes.test(text)) return text;
    return `"${this.#hasBackslashes ? text.replace(/["\\]/g, "\\$&") : text.replaceAll('"', '""')}"`;
  }
}
