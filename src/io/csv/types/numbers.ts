import { RowProblem } from "../../text/bad-rows.js";

export type DecimalMark = "." | ",";

/** What is known of how a column spells numbers. */
export interface NumberStyle {
  /** Unknown if nothing has shown it. */
  readonly mark: DecimalMark | undefined;
  /** Whether the user named the mark. A number that goes against it is then just a bad one. */
  readonly isGiven: boolean;
  /** Whether `1,234` and `1.234` may be taken for thousands when theirs is not the decimal mark. */
  readonly trustsGroups: boolean;
}

function spelling(mark: string, group: string): RegExp {
  const groups = [group, "[ \\u00a0\\u202f\\u2009]", "['’]"].map((sign) => `[1-9]\\d{0,2}(?:${sign}\\d{3})+`);
  const lakhs = `[1-9]\\d?(?:${group}\\d\\d)+${group}\\d{3}`;
  return new RegExp(`^([-+−]?)(?=${mark}?\\d)(\\d*|${groups.join("|")}|${lakhs})(?:${mark}(\\d*))?([eE][-+]?\\d+)?$`);
}

const SPELLINGS = { ".": spelling("\\.", ","), ",": spelling(",", "\\.") };

/** The number as JavaScript spells it, if the text is one under this mark. */
function plainly(text: string, mark: DecimalMark): string | undefined {
  const match = SPELLINGS[mark].exec(text);
  if (match === null) return undefined;
  const [, sign, whole, fraction, exponent = ""] = match;
  return `${sign === "" || sign === "+" ? "" : "-"}${whole.replace(/\D/g, "") || 0}${fraction ? `.${fraction}` : ""}${exponent}`;
}

/** The style shown by the first cell that can be read in one way only. */
export function styleShownBy(cells: readonly string[]): NumberStyle | undefined {
  for (const cell of cells) {
    if (!/[.,]/.test(cell)) continue;
    const [byPoint, byComma] = [plainly(cell.trim(), "."), plainly(cell.trim(), ",")];
    if ((byPoint === undefined) === (byComma === undefined)) continue;
    if (byPoint !== undefined) return { mark: ".", isGiven: false, trustsGroups: true };
    // Programs write 1.234 in any country, so only a cell such as 1.234,5 shows that points group digits.
    return { mark: ",", isGiven: false, trustsGroups: cells.some((each) => /\.\d{3}[.,]/.test(each)) };
  }
  return undefined;
}

function settle(text: string, { mark, isGiven, trustsGroups }: NumberStyle): string | undefined {
  if (mark !== undefined && isGiven) return plainly(text, mark);
  const [byPoint, byComma] = [plainly(text, "."), plainly(text, ",")];
  if (byPoint === byComma) return byPoint;
  const [own, other] = mark === "," ? [byComma, byPoint] : [byPoint, byComma];
  const remedy = 'Pass { decimal: "." } or { decimal: "," }.';
  if (own === undefined || other === undefined) {
    if (own !== undefined || mark === undefined) return own ?? other;
    throw new RowProblem(`but the numbers above it were read with "${mark}" as the decimal mark. ${remedy}`, false);
  }
  if (mark !== undefined && (trustsGroups || text.includes(mark))) return own;
  throw new RowProblem(`which may be ${byPoint} or ${byComma}. ${remedy}`, false);
}

/** Up to 15 digits and signs, a number with the column's own decimal mark cannot be meant another way. */
const SHORT = { ".": /^-?(?=.{1,15}$)\d*\.?\d+$/, ",": /^-?(?=.{1,15}$)\d*,?\d+$/ };

export function numberReader(style: NumberStyle): (cell: string) => number | null {
  const short = style.mark && SHORT[style.mark];
  return (cell) => {
    if (short?.test(cell)) return Number(cell.replace(",", "."));
    const text = cell.trim();
    if (text === "") return null;
    const isPlain = style.mark === "." && /^-?\d+\.\d+$/.test(text);
    const plain = isPlain ? text : settle(text, style);
    if (plain === undefined) return namedNumber(text);
    const value = Number(plain);
    if (!Number.isFinite(value)) throw new RowProblem("which is too large for a number. Read the column as a string.");
    if (Math.abs(value) <= Number.MAX_SAFE_INTEGER || keepsDigits(plain, value)) return value;
    throw new RowProblem('which a number cannot hold exactly. Give the column the type "bigint" or "string".');
  };
}

function namedNumber(text: string): number {
  if (/^nan$/i.test(text)) return Number.NaN;
  if (/^[-+]?inf(inity)?$/i.test(text)) return text.startsWith("-") ? -Infinity : Infinity;
  throw new RowProblem("which is not a number. Mend it, or read the column as a string.");
}

/** A large integer is kept if the double is that integer, or prints as it. */
function keepsDigits(plain: string, value: number): boolean {
  const integer = /^(-?\d+)(\.0+)?$/.exec(plain)?.[1];
  return integer === undefined || String(value) === integer || BigInt(value) === BigInt(integer);
}

export function bigintReader(style: NumberStyle): (cell: string) => bigint | null {
  return (cell) => {
    const text = cell.trim();
    if (text === "") return null;
    const integer = /^-?\d+$/.test(text) ? text : /^(-?\d+)(\.0+)?$/.exec(settle(text, style) ?? "")?.[1];
    if (integer !== undefined) return BigInt(integer);
    throw new RowProblem("which is not a whole number in full. Mend it, or read the column as a string.");
  };
}
