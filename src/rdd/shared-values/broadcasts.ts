import { Broadcast } from "../../broadcast/broadcast.js";
import { formatBytes } from "../../support/byte-sizes.js";
import { onBehalfOf, RddError } from "../../support/errors.js";
import type { Call } from "../call.js";

export function broadcastValue<T>(call: Call, value: T): Broadcast<T> {
  const broadcast = onBehalfOf(call.site, () => new Broadcast({ value }));
  const bytes = broadcast.packed?.bytes.length ?? 0;
  const { maxBroadcastSize } = call.engine.settings;
  if (bytes <= maxBroadcastSize) return broadcast;
  const problem = `the value is ${formatBytes(bytes)}, which is over maxBroadcastSize (${formatBytes(maxBroadcastSize)})`;
  const remedy = 'Raise the limit, or make it an RDD and join by "shuffleHash" or "sortMerge"';
  throw new RddError(`${problem}. ${remedy}.`, { code: "RDD_BROADCAST_TOO_LARGE", site: call.site });
}
