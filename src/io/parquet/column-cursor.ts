import type { CompressionCodec, Compressors, SchemaTree } from "hyparquet";
import { codecs, dataPages, headers, plain, zlib } from "./libraries.js";
import type { Conversion } from "./values.js";

type Values = ArrayLike<unknown>;
type Decoder = Parameters<ReturnType<typeof dataPages>["readDataPageV2"]>[2];

/**
 * Walks the entries of one leaf column, decoding a page at a time. Besides its value an entry has two levels: how many
 * of the optional and repeated fields above it are present (definition), and which list it continues (repetition).
 */
export class ColumnCursor {
  readonly #source: { view: DataView; offset: number };
  readonly #decoder: Decoder;
  readonly #decode: Conversion["decode"];
  readonly #create: Conversion["create"];
  /** The definition level of an entry that has a value. */
  readonly #present: number;
  #dictionary: Values = [];
  #definitions: number[] = [];
  #repetitions: number[] = [];
  #values: Values = [];
  #holdsIndexes = false;
  #entries = 0;
  #entry = 0;
  #value = 0;

  /** @param schemaPath - the fields from the root of the schema down to the leaf */
  constructor(bytes: Uint8Array, codec: CompressionCodec, schemaPath: SchemaTree[], { decode, create }: Conversion) {
    const { element } = schemaPath[schemaPath.length - 1];
    this.#source = { view: new DataView(bytes.buffer, bytes.byteOffset, bytes.length), offset: 0 };
    this.#decoder = { type: element.type, element, schemaPath, codec, compressors: decompressors(codec) } as Decoder;
    this.#decode = decode;
    this.#create = create;
    this.#present = schemaPath.slice(1).filter((field) => field.element.repetition_type !== "REQUIRED").length;
  }

  /** Of the next entry. */
  definition(): number {
    if (this.#entry === this.#entries && !this.#turnPage()) throw new Error("a column has too few values");
    return this.#definitions.length === 0 ? this.#present : this.#definitions[this.#entry];
  }

  /** Of the next entry. The end of the column, like the start of a row, continues no list. */
  repetition(): number {
    return this.#entry < this.#entries || this.#turnPage() ? this.#repetitions[this.#entry] : 0;
  }

  next(): unknown {
    const isPresent = this.definition() === this.#present;
    this.#entry++;
    if (!isPresent) return null;
    const stored = this.#values[this.#value++];
    const value = this.#holdsIndexes ? this.#dictionary[stored as number] : this.#decoded(stored);
    if (value === undefined) throw new Error("a page refers to a value that is not there");
    return this.#create ? this.#create(value as never) : value;
  }

  #decoded(stored: unknown): unknown {
    return this.#decode && stored !== undefined ? this.#decode(stored as never) : stored;
  }

  #turnPage(): boolean {
    const source = this.#source;
    while (source.offset < source.view.byteLength) {
      const header = headers().parquetHeader(source);
      const { compressed_page_size: length, data_page_header: v1, data_page_header_v2: v2 } = header;
      if (!(length >= 0 && source.offset + length <= source.view.byteLength)) throw new Error("a page is cut short");
      const bytes = new Uint8Array(source.view.buffer, source.view.byteOffset + source.offset, length);
      source.offset += length;

      const { codec, compressors } = this.#decoder;
      const inflate = () => dataPages().decompressPage(bytes, header.uncompressed_page_size, codec, compressors);
      if (header.dictionary_page_header) this.#readDictionary(inflate(), header.dictionary_page_header.num_values);
      const contents = v1 ?? v2;
      if (!contents?.num_values) continue;

      const page = v1
        ? dataPages().readDataPage(inflate(), v1, this.#decoder)
        : dataPages().readDataPageV2(bytes, header, this.#decoder);
      this.#definitions = page.definitionLevels ?? [];
      this.#repetitions = page.repetitionLevels;
      this.#values = page.dataPage;
      this.#holdsIndexes = contents.encoding.endsWith("_DICTIONARY");
      this.#entries = contents.num_values;
      this.#entry = this.#value = 0;
      return true;
    }
    return false;
  }

  #readDictionary(page: Uint8Array, count: number): void {
    const source = { view: new DataView(page.buffer, page.byteOffset, page.length), offset: 0 };
    const stored: Values = plain().readPlain(source, this.#decoder.type, count, this.#decoder.element.type_length);
    this.#dictionary = Array.from(stored, (value) => this.#decoded(value));
  }
}

/** hyparquet has Snappy built in, and Node has gzip. */
function decompressors(codec: CompressionCodec): Compressors {
  if (codec === "UNCOMPRESSED" || codec === "SNAPPY") return {};
  return codec === "GZIP" ? { GZIP: (bytes) => zlib().gunzipSync(bytes) } : codecs().compressors;
}
