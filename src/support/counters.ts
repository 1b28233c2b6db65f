/** Named figures for each of some operators, by id. */
export type Counters = Map<number, Record<string, number>>;

export function addTo(counters: Counters, id: number, name: string, amount: number): void {
  const figures = counters.get(id) ?? {};
  figures[name] = (figures[name] ?? 0) + amount;
  counters.set(id, figures);
}
