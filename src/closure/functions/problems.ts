// The sentences that tell a user why a function cannot travel, and what to do about it.

export const problems = {
  write: (code: string) =>
    `It writes to the captured \`${code}\`, and a worker's write would be lost. Count with sc.accumulator(), ` +
    "keep a cache in perWorker(), or return the values and collect them.",
  uninitialised: (name: string) =>
    `It uses \`${name}\`, which has no value yet. Declare \`${name}\` before the call that takes the function.`,
  unseen: (word: string) =>
    `It uses \`${word}\` from the code around it, which cannot be captured. Copy what it needs into a const first, ` +
    "or share that with sc.broadcast() or perWorker().",
  addedBuiltIn: (name: string) =>
    `It uses \`${name}\`, which this program added and workers lack. Make it a plain function, or add it in perWorker().`,
  value: (variable: string, isDirect: boolean, obstacle: string) =>
    `${variable ? `The captured \`${variable}\`` : "It"} ${isDirect ? "" : "holds a value that "}${obstacle}. ` +
    "Make it in each worker with perWorker(), or send its plain data with sc.broadcast().",
  driverObject: (variable: string, isDirect: boolean, what: string) =>
    `${variable ? `the captured \`${variable}\`` : "the value"} ${isDirect ? "is" : "holds"} ${what}, which a task ` +
    "cannot use. To combine two RDDs, join them; or collect the small one first and broadcast it.",
  /** Says whose problem it is, when the function at fault is not the one that was passed. */
  within: (variable: string, isDirect: boolean, problem: string) =>
    variable ? problem.replace(/^It /, `${isDirect ? "The" : "A function in the"} captured \`${variable}\` `) : problem,
  unreadable: (error: unknown) =>
    `Its variables could not be read (${error instanceof Error ? error.message.split("\n")[0] : String(error)}).`,
};
