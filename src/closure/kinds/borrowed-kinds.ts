// The kinds that only tapes of rows have. They lean on classes that the thread has learnt beforehand.
import { decodeBlock } from "../../codec/block.js";
import type { ClassTable } from "../../codec/class-table.js";
import { identityOf, learntPrototype } from "../identities.js";
import type { Kind } from "./object-parts.js";

const carriers = new WeakMap<object | symbol, object>();
const originals = new WeakMap<object, unknown>();

/** An object that passes for a class's prototype, and whose `value` on another thread is what `sent` becomes there. */
export function carrying(value: object | symbol, sent: unknown): object {
  const carrier = carriers.get(value) ?? { value: sent };
  carriers.set(value, carrier);
  originals.set(carrier, value);
  return carrier;
}

/** A prototype, or one of its properties. */
export const BORROWED: Kind = {
  name: "borrowed",
  create([token, key]: [string, string | undefined]) {
    const holder = learntPrototype(token);
    return key === undefined ? holder : (originals.get(holder) ?? Reflect.get(holder, key));
  },
};

const learnt: ClassTable = { tokenOf: (prototype) => identityOf(prototype) as string, prototypeOf: learntPrototype };

/** A block of one value. */
export const ENCODED: Kind = { name: "encoded", create: ([block]: [Uint8Array]) => decodeBlock(block, learnt)[0][0] };
