// The sentences that tell a user why a function cannot travel, and what to do about it.

/** The code of the error for a function that must stay on the driver. */
export const CANNOT_TRAVEL = "RDD_CLOSURE_CANNOT_TRAVEL";

/** Thrown for set-up that cannot be run again. The message is one of these sentences. */
export class Unrepeatable extends Error {}

const BY_HAND = "If each worker may do that for itself, do it in perWorker() or in the Context's setup option.";

export const problems = {
  setUp: (place: string, fault: string) =>
    `It needs the set-up at ${place}, which ${fault}, so workers do not repeat it. ${BY_HAND}`,
  differentPackage: (name: string, member: string) =>
    `It uses ${name}, whose \`${member.replace(/^\./, "")}\` the program has changed in a way that workers cannot repeat. ${BY_HAND}`,
  hiddenSetting: (place: string, path: string) =>
    `It uses a package whose \`${path}\` is different on a worker, perhaps because of ${place}, which workers do not repeat. ${BY_HAND}`,
  seeded: (place: string) =>
    `It draws on the generator that is seeded at ${place}, and every worker would draw the same numbers. ` +
    "Seed it inside the function, from the row.",
  lostIdentity: (name: string) =>
    `the function compares a value with the captured \`${name}\` by identity, and met a copy that looks the same. ` +
    "Rows are copied when they are stored or shuffled: compare a field, or use a string as the marker.",
  write: (code: string) =>
    `It writes to the captured \`${code}\`, and a worker's write would be lost. Count with sc.accumulator(), ` +
    "keep a cache in perWorker(), or return the values and collect them.",
  uninitialised: (name: string) =>
    `It uses \`${name}\`, which has no value yet. Declare \`${name}\` before the call that takes the function.`,
  unseen: (word: string) =>
    `It uses \`${word}\` from the code around it, which cannot be captured. Copy what it needs into a const first, ` +
    "or share that with sc.broadcast() or perWorker().",
  addedBuiltIn: (name: string) =>
    `It uses \`${name}\`, which this program added or replaced. Make it a plain function, or do that in the Context's setup option.`,
  value: (variable: string, isDirect: boolean, obstacle: string) =>
    `${variable ? `The captured \`${variable}\`` : "It"} ${isDirect ? "" : "holds a value that "}${obstacle}. ` +
    "Make it in each worker with perWorker(), or send its plain data with sc.broadcast().",
  driverObject: (variable: string, isDirect: boolean, what: string) =>
    `${variable ? `the captured \`${variable}\`` : "the value"} ${isDirect ? "is" : "holds"} ${what}, which a task ` +
    "cannot use. To combine two RDDs, join them; or collect the small one first and broadcast it.",
  /** Says whose problem it is, when the function at fault is not the one that was passed. */
  within: (variable: string, isDirect: boolean, problem: string) =>
    variable ? problem.replace(/^It /, `${isDirect ? "The" : "A function in the"} captured \`${variable}\` `) : problem,
  unreadable: (error: unknown) => `It could not be read (${firstLineOf(error)}).`,
  noInspector: (names: readonly string[], error: unknown) =>
    `uses \`${names.join("`, `")}\`, which cannot be read without Node's inspector (${firstLineOf(error)})`,
};

export function firstLineOf(error: unknown): string {
  return String(error instanceof Error ? error.message : error).split("\n")[0];
}
