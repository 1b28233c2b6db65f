// V8's bytecode for the worker's script, which halves the time that a worker spends on it before its first task.
import { createHash } from "node:crypto";
import { writeFileSync } from "node:fs";
import { setFlagsFromString } from "node:v8";
import { Script } from "node:vm";

/** Returns the file's name. That holds a hash of the script, since V8 itself compares only lengths. */
export function writeCodeCache(folder, source) {
  setFlagsFromString("--no-lazy");
  const script = new Script(source, { filename: "[worker eval]" });
  // A cache serves only the flags that it was saved under.
  setFlagsFromString("--lazy");
  const name = `worker-${createHash("sha256").update(source).digest("hex").slice(0, 16)}.cache`;
  writeFileSync(`${folder}/${name}`, script.createCachedData());
  return name;
}
