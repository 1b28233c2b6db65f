import type { Values } from "./format.js";

/** Names the classes of encoded instances, so that another thread can give them their methods back. */
export interface ClassTable {
  /** A name for the class with this prototype. Throws a `Refusal` if its instances cannot travel. */
  tokenOf(prototype: object): string;
  prototypeOf(token: string): object;
  /** Set where nothing may be lost. Gives the rows in a form of its own, unless columns hold them exactly. */
  record?(columns: readonly Values[]): Uint8Array | undefined;
  /** Opens what `record` gave. That may hold code, so a table that reads the user's files has none. */
  rebuild?(bytes: Uint8Array): unknown[][];
}
