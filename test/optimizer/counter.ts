import { Accumulator } from "../../src/broadcast/accumulator.js";

const site = { operator: "accumulator", file: "test", line: 1 };

/** What `sc.accumulator(0)` gives, with no context. */
export const newCounter = () => new Accumulator({ kind: "numeric", site, zero: 0 }, { initial: 0 });
