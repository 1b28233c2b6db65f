// Moving through valid UTF-8 a character at a time.

export function widthOf(lead: number): number {
  return lead < 0x80 ? 1 : lead < 0xe0 ? 2 : lead < 0xf0 ? 3 : 4;
}

export function splitPair(): RangeError {
  return new RangeError("It would split a surrogate pair.");
}

/** @param byUnits whether the built-in would stop between the halves of a surrogate pair */
export function nextCharacter(words: DataView, at: number, byUnits: boolean): number {
  const width = widthOf(words.getUint8(at));
  if (width === 4 && byUnits) throw splitPair();
  return at + width;
}

export function previousCharacter(words: DataView, from: number, byUnits: boolean): number {
  let at = from - 1;
  while ((words.getUint8(at) & 0xc0) === 0x80) at--;
  if (from - at === 4 && byUnits) throw splitPair();
  return at;
}

const IS_OF_WORD = Array.from({ length: 256 }, (_, byte) => /\w/.test(String.fromCharCode(byte)));

/** `\b`. */
export function isBoundary(words: DataView, from: number, at: number, to: number): boolean {
  return (at > from && IS_OF_WORD[words.getUint8(at - 1)]) !== (at < to && IS_OF_WORD[words.getUint8(at)]);
}
