// Lets rows that are class instances keep their classes from thread to thread.
import type { ClassTable } from "../codec/class-table.js";
import { sha256 } from "../support/crypto.js";
import { Refusal } from "../support/errors.js";
import { AS_HANDLE, DRIVER_ONLY, handleOf } from "./handles.js";
import { ensureIdentity, identified, identify, learntPrototype } from "./identities.js";
import { hiddenStateOf, isEnumeration } from "./kinds/instances.js";
import { refreshBuiltIns } from "./origins/built-ins.js";
import { Graph } from "./recording/rebuilt-graph.js";
import { Recorder } from "./recording/recorder.js";
import { readTape } from "./recording/tape-format.js";
import { classNameOf, constructorOf } from "./reflection.js";

export interface ClassDefinition {
  token: string;
  bytes: Uint8Array;
  handles: { kind: string; id: number }[];
  /** Those that it is from or uses. A worker that reads its rows must set them up. */
  packages: string[];
}

const tokens = new WeakMap<object, string>();
const definitions = new WeakMap<object, ClassDefinition>();
/** Definitions and lists of tokens, with the classes that they keep alive. */
const held = new WeakMap<object, unknown>();
/** The graph that made each learnt class. */
const makers = new WeakMap<object, Graph>();
const reported = new WeakSet<Graph>();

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
  if (isEnumeration(prototype)) {
    const fault = `a row cannot hold a constant of ${classNameOf(prototype)}, because its copy would not equal it`;
    throw new Refusal("RDD_CANNOT_ENCODE", `${fault}. Map it to its name or number first.`);
  }
  refreshBuiltIns();
  const obstacle = hiddenStateOf(prototype, (link) => ENCODED.includes(link));
  if (obstacle) {
    throw new Refusal("RDD_CANNOT_ENCODE", `cannot encode a value that ${obstacle}. Map it to plain data first.`);
  }
}

/** Parts of a class that cannot travel throw when they are used, so its rows can still be read everywhere. */
function define(prototype: object): Omit<ClassDefinition, "token"> {
  const recorder = new Recorder(prototype, { isPrototype: true });
  const handles = recorder.handles.map(handleOf).map(({ kind, id }) => ({ kind, id }));
  return { bytes: recorder.finish(""), handles, packages: [...recorder.packages] };
}

function adopt(prototype: object, token: string, isOriginal: boolean): void {
  identify(prototype, token, isOriginal);
  const fn = constructorOf(prototype);
  if (fn) identify(fn, `${token}.constructor`, isOriginal);
}

function remember(prototype: object, definition: ClassDefinition): ClassDefinition {
  definitions.set(prototype, definition);
  held.set(definition, prototype);
  return definition;
}

function tokenByContent(prototype: object): string {
  const definition = define(prototype);
  const token = sha256().update(definition.bytes).digest("base64url").slice(0, 22);
  adopt(prototype, token, true);
  if (classTable.prototypeOf(token) === prototype) remember(prototype, { token, ...definition });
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

  prototypeOf: learntPrototype,
};

/** For any class that this thread has. The class lives as long as its definition does. */
export function definitionOf(token: string): ClassDefinition {
  const prototype = classTable.prototypeOf(token);
  return definitions.get(prototype) ?? remember(prototype, { token, ...define(prototype) });
}

/** A list of tokens that keeps their classes alive. */
export function holdingTokens(given: Iterable<string>): readonly string[] {
  const list = [...given];
  held.set(list, list.map(classTable.prototypeOf));
  return list;
}

/** Makes a definition from another thread keep this thread's class alive. False if there is no such class here. */
export function holdClass(definition: ClassDefinition): boolean {
  const known = identified(definition.token);
  if (known) held.set(definition, known.value);
  return known !== undefined;
}

/** `prototypeOf` knows these classes for as long as the definitions are held. One that the thread has stays as it is. */
export async function learnClasses(toLearn: readonly ClassDefinition[]): Promise<void> {
  for (const definition of toLearn) {
    if (holdClass(definition)) continue;
    const graph = new Graph(readTape(definition.bytes), false);
    await graph.loadReferences();
    if (holdClass(definition)) continue;
    const prototype = graph.build() as object;
    adopt(prototype, definition.token, false);
    remember(prototype, definition);
    makers.set(prototype, graph);
    for (const [value, isOwn] of graph.sharedObjects()) if (isOwn) makers.set(value, graph);
  }
}

/** A write that a method of these classes, or of one that they use, made to what it captured. Each is reported once. */
export function findClassWrite(used: readonly ClassDefinition[]): string | undefined {
  const graphs = new Set(used.map(({ token }) => makers.get(classTable.prototypeOf(token))));
  for (const graph of graphs) {
    if (graph === undefined) continue;
    for (const [value] of graph.sharedObjects()) graphs.add(makers.get(value));
    const variable = reported.has(graph) ? undefined : graph.findWrite();
    if (variable === undefined) continue;
    reported.add(graph);
    return variable;
  }
  return undefined;
}
