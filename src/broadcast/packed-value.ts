import { deserialize, serialize } from "node:v8";
import { capture } from "../closure/capture.js";
import { type ClassDefinition, learnClasses } from "../closure/classes.js";
import { revive } from "../closure/revive.js";
import { decodeBlock, encodeBlock } from "../codec/block.js";
import { Refusal } from "../support/errors.js";
import { ClassLog } from "./class-log.js";
import { registered } from "./registry.js";

/** One value as bytes that any thread can open without further help. */
export interface Packed {
  readonly bytes: Uint8Array;
  /** The broadcasts and accumulators that it refers to. */
  readonly handles: readonly object[];
  /** The classes of its instances, unless it was captured. */
  readonly classes: readonly ClassDefinition[];
}

type Envelope = { block: Uint8Array; classes: ClassDefinition[] } | { closure: Uint8Array };

/** Data goes through the block codec, which is fastest. What that refuses, such as a function or a cycle, is captured. */
export function pack(value: unknown): Packed {
  try {
    const log = new ClassLog();
    const block = encodeBlock([[value]], log);
    const classes = log.definitions();
    const handles = classes.flatMap((each) => each.handles).flatMap(({ id }) => registered(id) ?? []);
    return { bytes: serialize({ block, classes } satisfies Envelope), handles, classes };
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
  }
  const captured = capture(value);
  if (!captured.travels) throw new Refusal("RDD_CANNOT_ENCODE", captured.problem);
  return { bytes: serialize({ closure: captured.bytes } satisfies Envelope), handles: captured.handles, classes: [] };
}

export async function unpack(bytes: Uint8Array): Promise<unknown> {
  const envelope = deserialize(bytes) as Envelope;
  if ("closure" in envelope) return (await revive(envelope.closure)).value;
  await learnClasses(envelope.classes);
  return decodeBlock(envelope.block, new ClassLog())[0][0];
}
