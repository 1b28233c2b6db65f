import { classTable } from "../../closure/classes.js";
import { copyValue } from "../../codec/heap/copy.js";
import type { Shipped } from "../../graph/shipped.js";
import { onBehalfOf } from "../../support/errors.js";
import type { Call } from "../call.js";

/** A fold's zero as it is at the call. It is boxed, since `undefined` is a valid zero. Whoever uses it copies it again. */
export function shipZero(call: Call, zero: unknown): Shipped<[unknown]> {
  return call.ship([onBehalfOf(call.site, () => copyValue(zero, classTable))]);
}
