// Rows that the user never asked to have stored must come back whole. Those that columns would change go on a tape.

import { types } from "node:util";
import { encodeBlock } from "../../codec/block.js";
import type { ClassTable } from "../../codec/class-table.js";
import { classify, isBuiltIn } from "../../codec/classify.js";
import { Tag, type Values } from "../../codec/format.js";
import { arePlain } from "../../codec/heap/plain.js";
import { PROTOTYPE } from "../functions/blueprint.js";
import { BORROWED, carrying, ENCODED } from "../kinds/borrowed-kinds.js";
import { Bytes, HANDLE } from "../kinds/data-kinds.js";
import { type Parts, REFERENCE, StandIn } from "../kinds/object-parts.js";
import { constructorOf, sourceOf } from "../reflection.js";
import { isSharedConstant } from "../sentinels.js";
import { Graph } from "./rebuilt-graph.js";
import { type Lender, Recorder } from "./recorder.js";
import { readTape } from "./tape-format.js";

/** The same table, for blocks that keep all that a capture keeps. */
export function lossless(classes: ClassTable): ClassTable {
  return {
    tokenOf: (prototype) => classes.tokenOf(prototype),
    prototypeOf: (token) => classes.prototypeOf(token),
    record: (columns) => recordRows(columns, classes),
    rebuild: rebuildRows,
  };
}

function recordRows(columns: readonly Values[], classes: ClassTable): Uint8Array | undefined {
  if (arePlain(columns)) return undefined;
  const recorder = new Recorder(columns, { lender: lenderFor(classes) });
  if (recorder.problem !== undefined) {
    if (arePlain(columns, true)) return undefined;
    // This refuses a part that is in plain sight. One that is out of sight, such as a hidden socket, throws if it is used.
    encodeBlock(columns, classes);
  }
  return recorder.finish("");
}

export function rebuildRows(bytes: Uint8Array): unknown[][] {
  return new Graph(readTape(bytes), false).build() as unknown[][];
}

/** Rows are rebuilt without waiting, so all that needs an import or a broadcast comes beforehand, with the classes. */
function lenderFor(classes: ClassTable): Lender {
  const borrowed = (holder: object, key?: string): Parts => ({ kind: BORROWED, head: [classes.tokenOf(holder), key] });
  return (value, isPrototype, describe) => {
    if (isClass(value)) return borrowed(value.prototype, "constructor");
    if (isSharedConstant(value)) return borrowed(value as object);
    if (!isPrototype && needsColumns(value)) {
      return { kind: ENCODED, head: [new Bytes(new Uint8Array(encodeBlock([[value]], classes)))] };
    }
    const parts = describe();
    if (parts.kind === REFERENCE) return borrowed(carrying(value, new StandIn(parts)), "value");
    if (parts.kind === HANDLE) return borrowed(carrying(value, value), "value");
    return isPrototype || parts.kind === PROTOTYPE ? borrowed(value as object) : parts;
  };
}

function isClass(value: unknown): value is { prototype: object } {
  if (typeof value !== "function" || !sourceOf(value).startsWith("class")) return false;
  return constructorOf(value.prototype) === value && !isBuiltIn(value.prototype);
}

/** What columns can hold and a tape cannot. */
function needsColumns(value: unknown): boolean {
  if (typeof value !== "object" || value instanceof StandIn) return false;
  const form = classify(value);
  // Node's own errors have nameless classes that pass for the built-in one they extend.
  if (form === Tag.Error) return constructorOf(Object.getPrototypeOf(value)) === undefined;
  return form === Tag.DomException || form === Tag.OwnConstructor || types.isProxy(value);
}
