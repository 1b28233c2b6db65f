const UNITS = ["B", "KB", "MB", "GB", "TB"];
export const KB = 2 ** 10;
export const MB = 2 ** 20;

/** Reads a count of bytes, or text such as `"512MB"`, `"1.5 GiB"` or Spark's `"2g"`. A KB is 1,024 bytes. */
export function parseBytes(size: unknown): number | undefined {
  if (typeof size === "number") return size >= 0 ? size : undefined;
  const [, amount, unit] = (typeof size === "string" && /^(\d+(?:\.\d+)?) ?(?:([kmgt])(?:i?b)?|b)?$/i.exec(size)) || [];
  if (amount === undefined) return undefined;
  return Math.floor(Number(amount) * KB ** (unit ? UNITS.indexOf(`${unit.toUpperCase()}B`) : 0));
}

export function formatBytes(bytes: number): string {
  const power = Math.min(UNITS.length - 1, Math.floor(Math.log2(Math.max(1, bytes)) / 10));
  return `${power === 0 ? Math.round(bytes) : (bytes / KB ** power).toFixed(1)} ${UNITS[power]}`;
}
