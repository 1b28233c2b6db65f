import { readFileSync } from "node:fs";
import { libraryPath } from "../../support/libraries.js";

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
 * Memory that grows slows every typed array in its thread, so nothing is loaded until a file needs it.
 */
export function embeddedWasm<Exports extends WithMemory>(library: string, imports: object = {}): () => Exports {
  let module: object | undefined;
  return () => {
    if (module === undefined) {
      const [base64] = /AGFzbQ[\w+/]+=*/.exec(readFileSync(libraryPath(library), "latin1")) ?? [""];
      module = new WebAssembly.Module(Buffer.from(base64, "base64"));
    }
    return new WebAssembly.Instance(module, imports).exports as Exports;
  };
}
