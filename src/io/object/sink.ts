import { gzipSync } from "node:zlib";
import type { ClassTable } from "../../codec/class-table.js";
import { classCarriedBy } from "../../codec/values/own-constructor.js";
import type { BlockSink } from "../../storage/block-builder.js";
import { PortableBuilder } from "../../storage/portable-builder.js";
import { frameHeader, frameSize } from "../block-frames.js";
import type { SinkFormat } from "../sink-format.js";
import { ending, type Footer, HEADER, type SavedClass } from "./format.js";

/** Every Record factory of Immutable is named Record, and has the name that it was given as its `displayName`. */
export function savedNameOf(type: object | undefined): string {
  const name = type && (Object.getOwnPropertyDescriptor(type, "displayName")?.value ?? Reflect.get(type, "name"));
  return typeof name === "string" ? name : "";
}

function describeClass(token: string, prototype: object): SavedClass {
  const carried = classCarriedBy(prototype);
  const type = carried ?? (Object.hasOwn(prototype, "constructor") ? prototype.constructor : undefined);
  return { token, name: savedNameOf(type), ownConstructor: carried !== undefined };
}

/** A class table that notes in `used` each class that it is asked to name. */
function noting(table: ClassTable, used: Map<string, SavedClass>): ClassTable {
  return {
    prototypeOf: (token) => table.prototypeOf(token),
    tokenOf(prototype) {
      const token = table.tokenOf(prototype);
      if (!used.has(token)) used.set(token, describeClass(token, prototype));
      return token;
    },
  };
}

/** Each block is zipped alone, so that a compressed file still splits, and its footer is read without the rest. */
export const objectSink: SinkFormat<Pick<Footer, "compression">> = {
  name: "objects",
  canBeJoined: false,
  compressesItself: true,
  open({ out, settings: { compression }, task }) {
    const classes = new Map<string, SavedClass>();
    const offsets: number[] = [];
    let size = HEADER.length;
    out.write(HEADER);
    const writeFrame: BlockSink = (_, block) => {
      const bytes = compression ? gzipSync(block) : block;
      out.write(frameHeader(bytes));
      out.write(bytes);
      offsets.push(size);
      size += frameSize(bytes);
    };
    const builder = new PortableBuilder(noting(task.classes, classes), writeFrame);
    return {
      write: (batch) => builder.add(batch),
      finish() {
        builder.flush();
        out.write(ending({ compression, classes: [...classes.values()], offsets }));
        return 0;
      },
    };
  },
};
