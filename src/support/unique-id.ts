let last = 0;

/** One series for stage outputs and shared values, across every context in the process. It starts at 1. */
export function uniqueId(): number {
  return ++last;
}
