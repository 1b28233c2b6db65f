import { Refusal } from "../../support/errors.js";
import { bunzip } from "./bunzip.js";
import { gunzip } from "./gunzip.js";
import { type Compression, refuseIfNotText } from "./kinds.js";
import { unxz } from "./unxz.js";
import { unzstd } from "./unzstd.js";

const DECODERS = { zstd: unzstd, bzip2: bunzip, xz: unxz };

/** The text in a compressed file, in chunks of at most `CHUNK_BYTES`. Each is overwritten by the next. */
export function* decompress(kind: Compression, path: string, packed: Iterable<Buffer>): Generator<Buffer, void> {
  let isFirst = true;
  try {
    for (const chunk of kind === "gzip" ? gunzip(path, packed) : DECODERS[kind](packed)) {
      if (isFirst) refuseIfNotText(path, chunk);
      isFirst = false;
      yield chunk;
    }
  } catch (cause) {
    if (cause instanceof Refusal || "syscall" in (cause as object)) throw cause;
    const problem = `${path} is not a whole ${kind} file (${(cause as Error).message})`;
    throw new Refusal("RDD_BAD_COMPRESSION", `${problem}. Fetch it again, or unpack it with ${kind} itself.`, {
      cause,
    });
  }
}
