import { noteOrigin } from "./identities.js";
import { Graph } from "./recording/rebuilt-graph.js";
import { readTape } from "./recording/tape-format.js";

export interface Revived {
  value: unknown;
  /** After a task: the name of a captured variable whose data is no longer what was sent. */
  findWrite(): string | undefined;
}

/** Makes a fresh copy of what was captured. Classes alone are shared: a thread has one of each. */
export async function revive(bytes: Uint8Array): Promise<Revived> {
  const tape = readTape(bytes);
  noteOrigin(tape.origin);
  const graph = new Graph(tape, true);
  await graph.loadReferences();
  return { value: graph.build(), findWrite: () => graph.findWrite() };
}

/** The same for a value that is no task's function. It may be what a task threw, so the thread may be the driver. */
export async function reviveValue(bytes: Uint8Array): Promise<unknown> {
  const graph = new Graph(readTape(bytes), true);
  await graph.loadReferences();
  return graph.build();
}
