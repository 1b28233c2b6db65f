/** Counts any character from U+1100 on as two columns wide, which errs on the wide side. */
export function columnsOf(text: string): number {
  let columns = 0;
  for (const character of text) columns += character < "\u1100" ? 1 : 2;
  return columns;
}

/** Blanks whatever could break a line, steer a terminal or reverse the text around it. */
export function oneLine(text: string): string {
  return text.replace(/[\p{Cc}\p{Bidi_Control}]/gu, " ");
}

/** A user's text on one line of at most so many columns. */
export function clip(text: string, columns: number): string {
  const line = oneLine(text.slice(0, 2 * columns));
  if (line.length === text.length && columnsOf(line) <= columns) return line;
  const kept: string[] = [];
  let room = columns - columnsOf("…");
  for (const character of line) {
    room -= columnsOf(character);
    if (room >= 0) kept.push(character);
  }
  return `${kept.join("")}…`;
}

/** Like {@link clip}, but keeps the end, which is what tells two paths apart. */
export function clipStart(text: string, columns: number): string {
  const reversed = (forwards: string): string => [...forwards].reverse().join("");
  return reversed(clip(reversed(text.slice(-2 * columns - 2)), columns));
}

export function formatShare(share: number): string {
  return share > 0 && share < 0.001 ? "under 0.1%" : `${Number((100 * share).toFixed(1))}%`;
}

export function formatCount(count: number): string {
  return count.toLocaleString("en-US");
}

export function counted(count: number, noun: string): string {
  return `${formatCount(count)} ${noun}${count === 1 ? "" : "s"}`;
}

export function formatDuration(milliseconds: number): string {
  const [amount, unit] = milliseconds < 1000 ? [milliseconds, "ms"] : [milliseconds / 1000, "s"];
  return `${formatCount(Number(amount.toPrecision(3)))} ${unit}`;
}
