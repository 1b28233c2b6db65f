// Decimal digits in bytes as the nearest double, without making a string.

/** A double holds every integer of this many digits. */
export const EXACT_DIGITS = 15;

/** All that a double holds exactly. The quotient of an exact integer and one of these is rounded correctly. */
export const POWERS_OF_TEN = Float64Array.from({ length: 23 }, (_, exponent) => Number(`1e${exponent}`));

const MOST_DIGITS = 19;

/** The value of digits that have at most one decimal mark among them, and no sign or exponent. */
export function longDecimal(bytes: Buffer, from: number, to: number): number {
  let head = 0;
  let tail = 0;
  let digits = 0;
  let decimals = 0;
  for (let at = from; at < to; at++) {
    const digit = bytes[at] - 0x30;
    if (digit < 0) decimals = to - at - 1;
    else if (digits >= EXACT_DIGITS) {
      tail = tail * 10 + digit;
      digits++;
    } else {
      head = head * 10 + digit;
      if (head > 0) digits++;
    }
  }
  if (digits <= MOST_DIGITS && decimals < POWERS_OF_TEN.length) {
    // The digits are exactly high + low. Their quotient is corrected by its remainder.
    const scale = POWERS_OF_TEN[Math.max(0, digits - EXACT_DIGITS)];
    const divisor = POWERS_OF_TEN[decimals];
    const high = head * scale;
    const low = errorOfProduct(head, scale) + tail;
    const quotient = high / divisor;
    const correction = (high - quotient * divisor - errorOfProduct(quotient, divisor) + low) / divisor;
    // The correction is itself rounded, which matters only next to the midpoint of two doubles.
    const value = quotient + correction * (1 + 2 ** -40);
    if (value === quotient + correction * (1 - 2 ** -40)) return value;
  }
  return Number(bytes.toString("latin1", from, to).replace(",", "."));
}

/** Exactly what rounding takes from `a * b`, by Dekker's method: the products of halves are exact. */
function errorOfProduct(a: number, b: number): number {
  const aHigh = highHalf(a);
  const bHigh = highHalf(b);
  const aLow = a - aHigh;
  const bLow = b - bHigh;
  return aHigh * bHigh - a * b + aHigh * bLow + aLow * bHigh + aLow * bLow;
}

function highHalf(value: number): number {
  const spread = value * (2 ** 27 + 1);
  return spread - (spread - value);
}
