import * as api from "./api.js";
import { reviveHandle } from "./broadcast/revive-handle.js";
import { registerOwnExports, setHandleReviver } from "./closure/handles.js";
import { RangeBounds } from "./shuffle/range-bounds.js";

export * from "./api.js";

// Drivers and workers both load this file, so a closure finds our classes by name on either side.
const own = { ...api, RangeBounds };
registerOwnExports(own);
setHandleReviver(reviveHandle);

// Bundlers rename classes, and messages show these names.
for (const [name, value] of Object.entries(own)) {
  if (typeof value === "function") Object.defineProperty(value, "name", { value: name });
}
