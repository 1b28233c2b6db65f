import { THREAD } from "./identities.js";
import { Recorder } from "./recording/recorder.js";

export type Capture =
  | {
      travels: true;
      bytes: Uint8Array;
      /** The live handles that the value reaches. */
      handles: object[];
      /** The biggest captured variable, roughly. */
      largest?: { variable: string; bytes: number };
    }
  | {
      travels: false;
      /** Names the variable, the reason and the remedy. */
      problem: string;
      handles: object[];
    };

/**
 * Takes a snapshot of a function with all that it captures, or of any other value.
 * @throws a `Refusal` if it reaches an RDD or the context.
 */
export function capture(value: unknown): Capture {
  const recorder = new Recorder(value);
  const { refusal, problem, handles, largest } = recorder;
  if (refusal) throw refusal;
  if (problem) return { travels: false, problem, handles };
  return { travels: true, bytes: recorder.finish(THREAD), handles, ...(largest && { largest }) };
}
