import { fileURLToPath } from "node:url";
import type { CallSite } from "./errors.js";

/** `at name (place)` or `at place`. Only the end tells which, since a path may hold brackets: `Program Files (x86)`. */
const FRAME = /^\s*at (?:async )?(?:.*? \((?=.*\)$))?(.+?):(\d+):\d+\)?$/;
/** The user's frame can lie behind a few native ones, as in `paths.map(sc.textFile, sc)`. */
const FRAMES_SEARCHED = 4;

/**
 * The line that called a public method. Frames are skipped by count, since file names cannot tell ours from the
 * user's inside a bundle. The stack is read as text so that source maps apply.
 * @param ownFrames how many of our functions lie between the user and this one, the public method included
 */
export function callSite(operator: string, ownFrames: number): CallSite {
  const holder: { stack?: unknown } = {};
  const limit = Error.stackTraceLimit;
  Error.stackTraceLimit = ownFrames + FRAMES_SEARCHED;
  Error.captureStackTrace(holder, callSite);
  Error.stackTraceLimit = limit;
  for (const frame of String(holder.stack)
    .split("\n")
    .slice(1 + ownFrames)) {
    const [, location, line] = FRAME.exec(frame) ?? [];
    if (location === undefined || location.startsWith("node:")) continue;
    return { operator, file: location.startsWith("file:") ? fileURLToPath(location) : location, line: Number(line) };
  }
  return { operator, file: "<unknown>", line: 0 };
}
