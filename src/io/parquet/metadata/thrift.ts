/** A Thrift struct, by field number. A 64-bit integer is a number: no size or offset needs more. */
export type Struct = readonly unknown[];

const [TRUE, FALSE, BYTE, I16, I32, I64, DOUBLE, BINARY, LIST, SET, STRUCT] = [1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 12];
const LONG_LIST = 15;
const MOST_DEPTH = 32;

export class CutShort extends Error {}

/** Reads Thrift's compact protocol, in which Parquet writes its footer and its pages' headers. */
export class ThriftReader {
  at = 0;
  readonly #bytes: Buffer;
  #depth = 0;

  constructor(bytes: Buffer) {
    this.#bytes = bytes;
  }

  /** @param readField - reads some fields in its own way, and gives nothing for the others */
  struct(readField?: (id: number) => unknown): Struct {
    const fields: unknown[] = [];
    for (let id = 0, byte = this.#byte(); (byte & 15) !== 0; byte = this.#byte()) {
      const type = byte & 15;
      id = byte >> 4 === 0 ? this.#integer() & 0xffff : id + (byte >> 4);
      fields[id] = type === TRUE || type === FALSE ? type === TRUE : (readField?.(id) ?? this.#value(type));
    }
    return fields;
  }

  list<Item>(readItem: (type: number) => Item): Item[] {
    const byte = this.#byte();
    const items: Item[] = [];
    for (let left = byte >> 4 === LONG_LIST ? this.#varint() : byte >> 4; left > 0; left--) {
      items.push(readItem(byte & 15));
    }
    return items;
  }

  readonly #value = (type: number): unknown => {
    switch (type) {
      case I16:
      case I32:
      case I64:
        return this.#integer();
      case TRUE:
      case FALSE:
      case BYTE:
        return this.#byte();
      case BINARY:
        return this.#take(this.#varint());
      case DOUBLE:
        return this.#take(8).readDoubleLE();
      case LIST:
      case SET:
      case STRUCT: {
        if (++this.#depth > MOST_DEPTH) break;
        const value = type === STRUCT ? this.struct() : this.list(this.#value);
        this.#depth--;
        return value;
      }
    }
    throw new Error("its metadata is malformed");
  };

  #take(length: number): Buffer {
    if (!(length <= this.#bytes.length - this.at)) throw new CutShort("its metadata is cut short");
    this.at += length;
    return this.#bytes.subarray(this.at - length, this.at);
  }

  #byte(): number {
    if (this.at >= this.#bytes.length) throw new CutShort("its metadata is cut short");
    return this.#bytes[this.at++];
  }

  #varint(): number {
    let value = 0;
    for (let weight = 1, byte = 128; byte > 127; weight *= 128) {
      byte = this.#byte();
      value += (byte & 127) * weight;
    }
    return value;
  }

  #integer(): number {
    const zigzag = this.#varint();
    if (zigzag < 2 ** 31) return (zigzag >> 1) ^ -(zigzag & 1);
    return zigzag % 2 === 0 ? zigzag / 2 : -(zigzag + 1) / 2;
  }
}

/** A field that has to be a count, a size or an offset. */
export function sizeIn(struct: Struct, id: number): number {
  const size = struct[id] as number;
  if (!Number.isSafeInteger(size) || size < 0) throw new Error("a size in its metadata is missing or impossible");
  return size;
}
