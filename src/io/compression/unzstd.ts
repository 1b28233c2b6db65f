import { CHUNK_BYTES } from "../input-files.js";
import { embeddedWasm, type WithMemory } from "./embedded-wasm.js";

interface Zstd extends WithMemory {
  malloc(bytes: number): number;
  ZSTD_createDCtx(): number;
  /** Negative for an error, and 0 at the end of a frame. */
  ZSTD_decompressStream(context: number, output: number, input: number): number;
}

const newDecoder = embeddedWasm<Zstd>("zstddec/stream", { env: { emscripten_notify_memory_growth() {} } });

const PROBLEMS: Readonly<Record<number, string>> = {
  16: "it needs a window of more than 128 MB",
  22: "a checksum is wrong",
  32: "it needs a dictionary",
};

/** The bytes inside every frame. */
export function* unzstd(packed: Iterable<Buffer>): Generator<Buffer, void> {
  const zstd = newDecoder();
  const context = zstd.ZSTD_createDCtx();
  const [from, to, cursors] = [CHUNK_BYTES, CHUNK_BYTES, 24].map((bytes) => zstd.malloc(bytes));
  // The input's address, size and position, and then the output's. A view is lost whenever the memory grows.
  const state = (): Uint32Array => new Uint32Array(zstd.memory.buffer, cursors, 6);
  let isWhole = false;
  for (const chunk of packed) {
    new Uint8Array(zstd.memory.buffer).set(chunk, from);
    for (let read = 0, written = 0; read < chunk.length || (written === CHUNK_BYTES && !isWhole); ) {
      state().set([from, chunk.length, read, to, CHUNK_BYTES, 0]);
      const result = zstd.ZSTD_decompressStream(context, cursors + 12, cursors);
      if (result < 0) throw new Error(PROBLEMS[-result] ?? "its data is damaged");
      isWhole = result === 0;
      [, , read, , , written] = state();
      if (written > 0) yield Buffer.from(zstd.memory.buffer, to, written);
    }
  }
  if (!isWhole) throw new Error("it is cut short");
}
