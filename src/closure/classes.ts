// Lets rows that are class instances keep their classes from thread to thread.
import type { ClassTable } from "../codec/class-table.js";
import { Refusal } from "../support/errors.js";
import { lazily } from "../support/libraries.js";
import { refreshBuiltIns } from "./built-ins.js";
import { Graph } from "./graph.js";
import { AS_HANDLE, DRIVER_ONLY, handleOf } from "./handles.js";
import { ensureIdentity, identified, identify } from "./identities.js";
import { hiddenStateOf } from "./instances.js";
import { Recorder } from "./recorder.js";
import { constructorOf } from "./reflection.js";
import { readTape } from "./tape.js";

const hashing = lazily<typeof import("node:crypto")>("node:crypto");

export interface ClassDefinition {
  token: string;
  bytes: Uint8Array;
  handles: { kind: string; id: number }[];
}

const tokens = new WeakMap<object, string>();
const definitions = new Map<string, ClassDefinition>();
const learnt = new Set<Graph>();

/** Built-in classes whose state the codec copies. */
const ENCODED: readonly object[] = [Array, Map, Set, Date, RegExp].map((type) => type.prototype);

function refuseUncopyable(prototype: object): void {
  if (DRIVER_ONLY in prototype) {
    const advice = "To combine two RDDs, join them; or collect the small one first and broadcast it.";
    throw new Refusal("RDD_CANNOT_ENCODE", `a row cannot hold ${prototype[DRIVER_ONLY]}. ${advice}`);
  }
  if (AS_HANDLE in prototype) {
    throw new Refusal(
      "RDD_CANNOT_ENCODE",
      "a row cannot hold a shared value. Capture it, or put its .value in the row.",
    );
  }
  refreshBuiltIns();
  const obstacle = hiddenStateOf(prototype, (link) => ENCODED.includes(link));
  if (obstacle) {
    throw new Refusal("RDD_CANNOT_ENCODE", `cannot encode a value that ${obstacle}. Map it to plain data first.`);
  }
}

/** Parts of a class that cannot travel throw when they are used, so its rows can still be read everywhere. */
function define(prototype: object): Omit<ClassDefinition, "token"> {
  const recorder = new Recorder(prototype, true);
  return { bytes: recorder.finish(""), handles: recorder.handles.map(handleOf).map(({ kind, id }) => ({ kind, id })) };
}

function adopt(prototype: object, token: string, isOriginal: boolean): void {
  identify(prototype, token, isOriginal);
  const fn = constructorOf(prototype);
  if (fn) identify(fn, `${token}.constructor`, isOriginal);
}

function tokenByContent(prototype: object): string {
  const definition = define(prototype);
  const token = hashing().createHash("sha256").update(definition.bytes).digest("base64url").slice(0, 22);
  adopt(prototype, token, true);
  if (!definitions.has(token)) definitions.set(token, { token, ...definition });
  return token;
}

export const classTable: ClassTable = {
  tokenOf(prototype) {
    let token = tokens.get(prototype);
    if (token === undefined) {
      refuseUncopyable(prototype);
      token = ensureIdentity(prototype) ?? tokenByContent(prototype);
      tokens.set(prototype, token);
    }
    return token;
  },

  prototypeOf(token) {
    const known = identified(token);
    if (!known) throw new Error(`This thread has not learnt the class ${token}`);
    return known.value as object;
  },
};

/** For any token that this thread has issued or learnt. */
export function definitionOf(token: string): ClassDefinition {
  let definition = definitions.get(token);
  if (!definition) {
    definition = { token, ...define(classTable.prototypeOf(token)) };
    definitions.set(token, definition);
  }
  return definition;
}

/** Afterwards `prototypeOf` knows these classes. One that the thread has already stays as it is. */
export async function learnClasses(toLearn: readonly ClassDefinition[]): Promise<void> {
  for (const definition of toLearn) {
    const { token, bytes } = definition;
    if (identified(token)) continue;
    const graph = new Graph(readTape(bytes), false);
    await graph.loadReferences();
    if (identified(token)) continue;
    adopt(graph.build() as object, token, false);
    definitions.set(token, definition);
    learnt.add(graph);
  }
}

/** A write that a row's method made to what its class captured. Each is reported once. */
export function findClassWrite(): string | undefined {
  for (const graph of learnt) {
    const variable = graph.findWrite();
    if (variable !== undefined && learnt.delete(graph)) return variable;
  }
  return undefined;
}
