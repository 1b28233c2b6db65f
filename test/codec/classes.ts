import type { ClassTable } from "../../src/codec/class-table.js";

/** A class table for one thread: a token is a position in a list. */
export function localClasses(): ClassTable {
  const prototypes: object[] = [];
  return {
    tokenOf: (prototype) =>
      String(prototypes.includes(prototype) ? prototypes.indexOf(prototype) : prototypes.push(prototype) - 1),
    prototypeOf: (token) => prototypes[Number(token)],
  };
}
