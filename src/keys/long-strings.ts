/** From this length, one native copy of a string's UTF-16 units costs less than reading them with `charCodeAt`. */
export const LONG_STRING = 40;

const MOST_UNITS = 4096;
const buffer = Buffer.alloc(2 * MOST_UNITS + 8);

/** What {@link copyUnits} copied, followed by zeros up to a multiple of four units. */
export const copied: DataView = new DataView(buffer.buffer, buffer.byteOffset, buffer.length);

/** Copies as many units from `from` on as fit, little-endian, and returns their number. */
export function copyUnits(text: string, from: number): number {
  const bytes = buffer.write(from === 0 ? text : text.slice(from), 0, 2 * MOST_UNITS, "utf16le");
  copied.setFloat64(bytes, 0);
  return bytes >> 1;
}
