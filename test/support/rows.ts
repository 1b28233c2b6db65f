export const upTo = (count: number) => Array.from({ length: count }, (_, index) => index);

/** The pairs `[0, 0]`, `[1, 1]` and so on. */
export const pairsUpTo = (count: number) => upTo(count).map((n): [number, number] => [n, n]);
