import { keepingDebugger } from "./functions/inspector.js";
import { Unrepeatable } from "./functions/problems.js";
import { isWorker, THREAD } from "./identities.js";
import { Recorder } from "./recording/recorder.js";
import { Needs } from "./set-up/needs.js";

/** Only the worker's build defines it, and so leaves out all that reads the user's program. */
declare const IS_WORKER_BUILD: true | undefined;

export type Capture =
  | {
      travels: true;
      bytes: Uint8Array;
      /** The live handles that the value reaches. */
      handles: object[];
      /** The biggest captured variable, roughly. */
      largest?: { variable: string; bytes: number };
      /** The packages that it uses, and the ids of the statements that it brings along to set them up. */
      setUp?: { packages: readonly string[]; steps: readonly string[] };
    }
  | {
      travels: false;
      /** Names the variable, the reason and the remedy. */
      problem: string;
      handles: object[];
    };

/**
 * Takes a snapshot of a function with all that it captures, or of any other value.
 * @param isWorkersOwn it is a function that each worker runs for itself, and so may write to packages
 * @throws a `Refusal` if it reaches an RDD or the context.
 */
export function capture(value: unknown, isWorkersOwn = false): Capture {
  const needs = typeof IS_WORKER_BUILD === "boolean" ? undefined : isWorker() ? undefined : new Needs();
  return keepingDebugger(() => captureWith(new Recorder(value, { packages: needs, isWorkersOwn }), needs));
}

/** @param known the ids of set-up that is seen to elsewhere */
export function captureWith(recorder: Recorder, needs: Needs | undefined, known?: ReadonlySet<string>): Capture {
  const { refusal, problem, handles, largest } = recorder;
  if (refusal) throw refusal;
  if (problem) return { travels: false, problem, handles };
  try {
    const { recipe, handles: more = [] } = needs?.recipe(known) ?? {};
    const setUp = needs && recipe && { packages: [...needs.packages], steps: recipe.steps.map(({ id }) => id) };
    const bytes = recorder.finish(THREAD, recipe);
    return {
      travels: true,
      bytes,
      handles: [...handles, ...more],
      ...(largest && { largest }),
      ...(setUp && { setUp }),
    };
  } catch (error) {
    if (error instanceof Unrepeatable) return { travels: false, problem: error.message, handles };
    throw error;
  }
}
