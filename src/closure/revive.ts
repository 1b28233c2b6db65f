import { noteOrigin, THREAD } from "./identities.js";
import { Graph } from "./recording/rebuilt-graph.js";
import { readTape, type Tape } from "./recording/tape-format.js";
import type { Recipe } from "./set-up/recipe.js";
import { follow } from "./set-up/replay.js";

export interface Revived {
  value: unknown;
  /** After a task: the name of a captured variable whose data is no longer what was sent. */
  findWrite(): string | undefined;
}

/** Makes a fresh copy of what was captured. Classes alone are shared: a thread has one of each. */
export async function revive(bytes: Uint8Array): Promise<Revived> {
  const tape = readTape(bytes);
  noteOrigin(tape.origin);
  return build(tape);
}

/** The same for a value that is no task's function. It may be what a task threw, so the thread may be the driver. */
export async function reviveValue(bytes: Uint8Array): Promise<unknown> {
  return (await build(readTape(bytes))).value;
}

async function build(tape: Tape): Promise<Revived> {
  const made = tape.recipe && tape.origin !== THREAD ? await follow(tape.recipe as Recipe) : undefined;
  const graph = new Graph(tape, true, made?.products);
  await graph.loadReferences();
  return { value: graph.build(), findWrite: () => graph.findWrite() ?? made?.findWrite() };
}
