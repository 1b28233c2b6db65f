import { embeddedWasm, type WithMemory } from "./embedded-wasm.js";

interface Xz extends WithMemory {
  create_context(): number;
  supply_input(context: number, length: number): void;
  get_next_output(context: number): number;
}

const newDecoder = embeddedWasm<Xz>("xz-decompress");

/** The words of a context. */
const [ROOM, INPUT, READ, OUTPUT, WRITTEN] = [0, 1, 2, 4, 5];
const [GOES_ON, ENDED] = [0, 1];
const PROBLEMS: Readonly<Record<number, string>> = {
  4: "it needs a dictionary of more than 64 MB",
  6: "it is damaged, or uses a filter or a check that cannot be read",
  8: "it is cut short",
};

/** The bytes inside every stream. */
export function* unxz(packed: Iterable<Buffer>): Generator<Buffer, void> {
  const xz = newDecoder();
  const context = xz.create_context();
  // A view is lost whenever the memory grows.
  const state = (): Uint32Array => new Uint32Array(xz.memory.buffer, context, 6);

  /** To the decoder, no input is the end of the file. */
  function* step(piece: Uint8Array): Generator<Buffer, number> {
    new Uint8Array(xz.memory.buffer).set(piece, state()[INPUT]);
    xz.supply_input(context, piece.length);
    const result = xz.get_next_output(context);
    if (result !== GOES_ON && result !== ENDED) throw new Error(PROBLEMS[result] ?? "its data is damaged");
    const words = state();
    if (words[WRITTEN] > 0) yield Buffer.from(xz.memory.buffer, words[OUTPUT], words[WRITTEN]);
    words[WRITTEN] = 0;
    return result;
  }

  for (const chunk of packed) {
    for (let at = 0; at < chunk.length; at += state()[READ]) yield* step(chunk.subarray(at, at + state()[ROOM]));
  }
  while ((yield* step(new Uint8Array(0))) !== ENDED);
}
