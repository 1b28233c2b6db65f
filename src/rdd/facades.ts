import type { Node } from "../graph/node.js";
import type { Engine } from "./call.js";

/** What stands behind an `RDD`. */
export interface Insides {
  readonly engine: Engine;
  readonly node: Node;
}

/** Lets code that the facade imports take an RDD as an argument, without importing the facade in turn. */
export const insidesOf = new WeakMap<object, Insides>();
