import { RowProblem } from "../../text/bad-rows.js";

export type DateOrder = "dmy" | "mdy";

const MONTHS = "january february march april may june july august september october november december".split(" ");
const YEAR_FIRST = /^(\d{4}|[-+]\d{6})([-/.])(\d\d?)\2(\d\d?)(?!\d)(.*)$/;
const YEAR_LAST = /^(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4})(?!\d)(.*)$/;
const DAY_AND_NAME = /^(\d\d?)\.?[- ]([a-z]{3,})\.?,?[- ](\d{4})(?!\d)(.*)$/i;
const NAME_AND_DAY = /^([a-z]{3,})\.? (\d\d?),? (\d{4})(?!\d)(.*)$/i;
const TIME =
  /^(?:T|,?\s+)(\d\d?):(\d\d)(?::(\d\d)(?:[.,](\d+))?)?\s*([ap]m)?\s*(?:Z|(?:UTC|GMT)?(?:([-+])([01]\d|2[0-3])(?::?([0-5]\d))?)?)$/i;

/** The order shown by the first date that can be read in one way only. */
export function orderShownBy(cells: readonly string[]): DateOrder | undefined {
  for (const cell of cells) {
    const match = YEAR_LAST.exec(cell.trim());
    const order = match ? onlyOrder(Number(match[1]), Number(match[3])) : undefined;
    if (order) return order;
  }
  return undefined;
}

function onlyOrder(first: number, second: number): DateOrder | undefined {
  if (first > 12 === second > 12 || Math.max(first, second) > 31) return undefined;
  return first > 12 ? "dmy" : "mdy";
}

export function dateReader(order: DateOrder | undefined, isGiven: boolean): (cell: string) => Date | null {
  const remedy = 'Pass { dateOrder: "dmy" } or { dateOrder: "mdy" }.';

  function isDayFirst(first: number, second: number, separator: string): boolean {
    const only = onlyOrder(first, second);
    if (order && only && only !== order && !isGiven) {
      throw new RowProblem(`but the dates above it have day and month the other way round. ${remedy}`, false);
    }
    if (order ?? only) return (order ?? only) === "dmy";
    // Where dates are written with points, the day comes first.
    if (separator === "." || first === second || Math.max(first, second) > 12 || first * second === 0) return true;
    throw new RowProblem(`which may have the day or the month first. ${remedy}`, false);
  }

  function read(text: string): Date | undefined {
    let match = YEAR_FIRST.exec(text);
    if (match) return dateOf(+match[1], +match[3], +match[4], match[5]);
    match = YEAR_LAST.exec(text);
    if (match) {
      const [first, second] = [+match[1], +match[3]];
      const [day, month] = isDayFirst(first, second, match[2]) ? [first, second] : [second, first];
      return dateOf(+match[4], month, day, match[5]);
    }
    match = DAY_AND_NAME.exec(text);
    if (match) return dateOf(+match[3], monthNamed(match[2]), +match[1], match[4]);
    match = NAME_AND_DAY.exec(text);
    return match ? dateOf(+match[3], monthNamed(match[1]), +match[2], match[4]) : undefined;
  }

  return (cell) => {
    const text = cell.trim();
    const date = text === "" ? null : read(text);
    if (date !== undefined) return date;
    throw new RowProblem("which is not a real date with its year in full. Mend it, or read the column as a string.");
  };
}

function monthNamed(name: string): number {
  return MONTHS.findIndex((month) => month.startsWith(name.toLowerCase())) + 1;
}

function dateOf(year: number, month: number, day: number, time: string): Date | undefined {
  const date = new Date(0);
  // Date.UTC would take the year 24 for 1924.
  const midnight = date.setUTCFullYear(year, month - 1, day);
  if (date.getUTCMonth() !== month - 1 || date.getUTCDate() !== day) return undefined;
  return time === "" || !Number.isNaN(date.setTime(midnight + millisecondsOf(time))) ? date : undefined;
}

/** Since midnight in UTC, or NaN. */
function millisecondsOf(time: string): number {
  const match = TIME.exec(time);
  if (match === null) return Number.NaN;
  const [, hour, minute, second = "0", fraction = "", half, sign, zoneHours = "0", zoneMinutes = "0"] = match;
  if (+hour > (half ? 12 : 23) || +minute > 59 || +second > 59) return Number.NaN;
  const hours = half ? (+hour % 12) + (half.toLowerCase() === "pm" ? 12 : 0) : +hour;
  const offset = (sign === "-" ? -1 : 1) * (+zoneHours * 60 + +zoneMinutes);
  return ((hours * 60 + +minute - offset) * 60 + +second) * 1000 + +fraction.slice(0, 3).padEnd(3, "0");
}
