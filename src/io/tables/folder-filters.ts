// Asks a pure filter about a file's folders alone. If it answers without looking at anything else, that holds for every row.
import { type Condition, rulesOut } from "../../columns/conditions.js";
import type { InputFile } from "../stores/store.js";
import { type Filter, readingLate } from "./late-fields.js";

type FolderValues = InputFile["folderValues"];

/** Among a reader's arguments: the pure filters that follow it. */
export type FilterArgs<Value = Filter> = Readonly<Record<`filter ${number}`, Value>>;

export function filterArgs<Value>(filters: readonly Value[]): FilterArgs<Value> {
  return Object.fromEntries(filters.map((filter, at) => [`filter ${at}`, filter]));
}

/**
 * Whether the filters after a source would drop every row of a file, and throw for none.
 * @param folderValues - those that are fields of its rows
 */
export function isRuledOut(folderValues: FolderValues, conditions: readonly Condition[], args: FilterArgs): boolean {
  if (folderValues === undefined) return false;
  const values = new Map(folderValues);
  return failsConditions(values, conditions) || failsFilters(values, args);
}

type Fields = ReadonlyMap<unknown, NonNullable<FolderValues>[number][1]>;

/** A comparison cannot throw, so one of a folder's column counts even after others of the file's own. */
function failsConditions(values: Fields, conditions: readonly Condition[]): boolean {
  return rulesOut(conditions, (path) => {
    if (path.length !== 1) return undefined;
    const value = values.get(path[0]);
    if (value === null) return { bounds: "no values", hasNulls: true };
    if (value === undefined || Number.isNaN(value)) return { bounds: "unknown", hasNulls: value === undefined };
    return { bounds: { min: value, max: value }, hasNulls: false };
  });
}

function failsFilters(values: Fields, args: FilterArgs): boolean {
  for (let at = 0; args[`filter ${at}`]; at++) {
    const answer = ask(args[`filter ${at}`], values);
    if (answer !== "keeps") return answer === "drops";
  }
  return false;
}

function ask(filter: Filter, values: Fields): "keeps" | "drops" | "unknown" {
  // The filter may catch what is thrown at it.
  let hasLookedFurther = false;
  function refuse(): never {
    hasLookedFurther = true;
    throw new Error("Only the folders' columns are known.");
  }
  const row = new Proxy(
    {},
    {
      get: (_, name) => (values.has(name) ? values.get(name) : refuse()),
      has: (_, name) => values.has(name) || refuse(),
      ownKeys: refuse,
      getOwnPropertyDescriptor: refuse,
      getPrototypeOf: refuse,
    },
  );
  try {
    const result = readingLate(filter)(row);
    if (result instanceof Promise) result.catch(() => {});
    if (hasLookedFurther || typeof (result as Partial<Promise<unknown>> | null)?.then === "function") return "unknown";
    return result ? "keeps" : "drops";
  } catch {
    // If the error is its own, it is thrown again for the file's first row.
    return "unknown";
  }
}
