export function sum(numbers: Iterable<number>): number {
  let total = 0;
  for (const each of numbers) total += each;
  return total;
}

export function sumOf<Item>(items: Iterable<Item>, figureOf: (item: Item) => number): number {
  let total = 0;
  for (const item of items) total += figureOf(item);
  return total;
}
