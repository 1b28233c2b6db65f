import { deserialize, serialize } from "node:v8";
import { type Capture, capture } from "../closure/capture.js";
import { type ClassDefinition, learnClasses } from "../closure/classes.js";
import { lossless } from "../closure/recording/lossless.js";
import { reviveValue } from "../closure/revive.js";
import { decodeBlock, encodeBlock } from "../codec/block.js";
import type { ClassTable } from "../codec/class-table.js";
import { arePlain } from "../codec/heap/plain.js";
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

/** Data goes through the block codec, as a row does. What that refuses, such as a function or a cycle, is captured. */
export function pack(value: unknown): Packed {
  return unlessRefused(() => encoded(value)) ?? captured(capture(value));
}

/** Keeps all that a capture keeps. Plain data still goes through the block codec, which is fastest. */
export function packWhole(value: unknown): Packed {
  if (arePlain([[value]])) return pack(value);
  const snapshot = capture(value);
  if (snapshot.travels) return captured(snapshot);
  // Data whose classes or hidden fields cannot travel can still be read.
  const isData = unlessRefused(() => encoded(value)) !== undefined;
  return isData ? packLossless(value) : captured(snapshot);
}

/** What a row can hold, with all that a capture would keep of it. */
export function packLossless(value: unknown): Packed {
  return encoded(value, lossless);
}

function unlessRefused(attempt: () => Packed): Packed | undefined {
  try {
    return attempt();
  } catch (error) {
    if (error instanceof Refusal) return undefined;
    throw error;
  }
}

function encoded(value: unknown, tableOver = (log: ClassTable) => log): Packed {
  const log = new ClassLog();
  const block = encodeBlock([[value]], tableOver(log));
  const classes = log.definitions();
  const handles = classes.flatMap((each) => each.handles).flatMap(({ id }) => registered(id) ?? []);
  return { bytes: serialize({ block, classes } satisfies Envelope), handles, classes };
}

function captured(snapshot: Capture): Packed {
  if (!snapshot.travels) throw new Refusal("RDD_CANNOT_ENCODE", snapshot.problem);
  return { bytes: serialize({ closure: snapshot.bytes } satisfies Envelope), handles: snapshot.handles, classes: [] };
}

export async function unpack(bytes: Uint8Array): Promise<unknown> {
  const envelope = deserialize(bytes) as Envelope;
  if ("closure" in envelope) return reviveValue(envelope.closure);
  await learnClasses(envelope.classes);
  return decodeBlock(envelope.block, new ClassLog())[0][0];
}
