/** Names the classes of encoded instances, so that another thread can give them their methods back. */
export interface ClassTable {
  /** A name for the class with this prototype. Throws a `Refusal` if its instances cannot travel. */
  tokenOf(prototype: object): string;
  prototypeOf(token: string): object;
}
