/** A u32 count, then that many parts, each a u32 length and bytes. The first is JSON. `rdd_ts_frames.py` is the other end. */
export interface Message<Header> {
  readonly header: Header;
  readonly blobs: Buffer[];
}

function u32(value: number): Buffer {
  const bytes = Buffer.allocUnsafe(4);
  bytes.writeUInt32BE(value);
  return bytes;
}

/** Each part after its length. */
export function withLengths(parts: readonly Uint8Array[]): Uint8Array[] {
  return parts.flatMap((part) => [u32(part.length), part]);
}

export function* partsOf(bytes: Buffer): Generator<Buffer, void> {
  for (let at = 0; at < bytes.length; at += 4 + bytes.readUInt32BE(at))
    yield bytes.subarray(at + 4, at + 4 + bytes.readUInt32BE(at));
}

export function encodeMessage(header: object, blobs: readonly Uint8Array[]): Uint8Array[] {
  return [u32(1 + blobs.length), ...withLengths([Buffer.from(JSON.stringify(header)), ...blobs])];
}

/** Reads a message by yielding how many bytes it needs next, which serves a blocking pipe and a socket alike. */
export function* parseMessage<Header>(): Generator<number, Message<Header>, Buffer> {
  const parts: Buffer[] = [];
  for (let count = (yield 4).readUInt32BE(); count > 0; count--) parts.push(yield (yield 4).readUInt32BE());
  return { header: JSON.parse(parts[0].toString()), blobs: parts.slice(1) };
}

/** Returns a function to give a socket's chunks to. */
export function messageReader<Header>(receive: (message: Message<Header>) => void): (chunk: Buffer) => void {
  let parser = parseMessage<Header>();
  let part = Buffer.allocUnsafe(parser.next().value as number);
  let filled = 0;
  return (chunk) => {
    for (let at = 0; at < chunk.length || filled === part.length; ) {
      const copied = chunk.copy(part, filled, at);
      at += copied;
      filled += copied;
      if (filled < part.length) return;
      let step = parser.next(part);
      if (step.done) {
        receive(step.value);
        parser = parseMessage<Header>();
        step = parser.next();
      }
      part = Buffer.allocUnsafe(step.value as number);
      filled = 0;
    }
  };
}
