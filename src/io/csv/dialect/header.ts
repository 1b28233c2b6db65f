/** Gives every column a name of its own: `_c2` for an unnamed third one, as in Spark, and `id_2` for a second `id`. */
export function columnNames(header: readonly string[]): string[] {
  const written = new Set(header);
  const given = new Set<string>();
  return header.map((text, column) => {
    const base = text || `_c${column}`;
    let name = base;
    for (let copy = 2; given.has(name) || (name !== text && written.has(name)); copy++) name = `${base}_${copy}`;
    given.add(name);
    return name;
  });
}
