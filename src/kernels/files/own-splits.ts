import type { FileSplit } from "../../io/splits.js";

type Args = Readonly<Record<string, unknown>>;

/** A reader's arguments without what only its other partitions need. Any other kernel's stay as they are. */
export function withOwnSplits(args: Args, partitions: readonly number[]): Args {
  const { splits, inQuotes } = args as { splits?: readonly Partial<FileSplit>[]; inQuotes?: readonly boolean[] };
  if (!Array.isArray(splits)) return args;
  const needed = partitions.flatMap((partition) => {
    // In a table, a split of CSV looks for quotes in the earlier splits of its file.
    let first = partition;
    while (splits[first].folderValues && splits[first].start) first--;
    return Array.from({ length: partition - first + 1 }, (_, at) => first + at);
  });
  const only = (all: readonly unknown[]): unknown => Object.fromEntries(needed.map((at) => [at, all[at]]));
  return { ...args, splits: only(splits), ...(inQuotes && { inQuotes: only(inQuotes) }) };
}
