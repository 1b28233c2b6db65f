import { readFileSync } from "node:fs";
import { libraryPath } from "../../support/process/libraries.js";

/** The part of WebAssembly's API that is used here, which Node's types lack. */
declare const WebAssembly: {
  Module: new (bytes: Uint8Array) => object;
  Instance: new (module: object, imports: object) => { exports: unknown };
};

export interface WithMemory {
  readonly memory: { readonly buffer: ArrayBuffer };
}

/**
 * Makes instances of the WebAssembly that a library holds as Base64. The libraries' own wrappers cannot be called without
 * waiting, share one instance among files, and miss some damage. So their versions are pinned, and only their decoders are used.
 *
 * Memory that grows detaches a buffer, and V8 then checks for that at each access to any typed array in the thread. So nothing is
 * loaded until a file needs it, and an instance can be given all of its memory at the start.
 */
export function embeddedWasm<Exports extends WithMemory>(
  library: string,
  imports: object = {},
): (memoryBytes?: number) => Exports {
  let binary: Buffer | undefined;
  let module: object | undefined;
  return (memoryBytes) => {
    binary ??= Buffer.from(/AGFzbQ[\w+/]+=*/.exec(readFileSync(libraryPath(library), "latin1"))?.[0] ?? "", "base64");
    if (memoryBytes === undefined) module ??= new WebAssembly.Module(binary);
    const sized =
      memoryBytes === undefined ? (module as object) : new WebAssembly.Module(withMemory(binary, memoryBytes));
    return new WebAssembly.Instance(sized, imports).exports as Exports;
  };
}

const HEADER_BYTES = 8;
const MEMORY_SECTION = 5;
const PAGE_BYTES = 2 ** 16;

/** The same module, with another first size for its one memory. A section is an id, a length in LEB128, and its contents. */
function withMemory(binary: Buffer, bytes: number): Buffer {
  const pages = Math.ceil(bytes / PAGE_BYTES);
  const section = [MEMORY_SECTION, 5, 1, 0, (pages & 127) | 128, ((pages >> 7) & 127) | 128, pages >> 14];
  for (let start = HEADER_BYTES, end = start; start < binary.length; start = end) {
    let length = 0;
    for (let shift = 0; shift === 0 || binary[end] > 127; shift += 7) length |= (binary[++end] & 127) << shift;
    end += 1 + length;
    if (binary[start] === MEMORY_SECTION)
      return Buffer.concat([binary.subarray(0, start), Buffer.from(section), binary.subarray(end)]);
  }
  throw new Error("the module has no memory of its own");
}
