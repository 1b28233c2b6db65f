import type { ByteWriter, ColumnSource, ParquetWriter } from "hyparquet-writer";
import type { Batch } from "../../../columns/batch.js";
import { valuesOf } from "../../../columns/values.js";
import type { Claim } from "../../../storage/task-memory.js";
import { MB } from "../../../support/byte-sizes.js";
import { Refusal, show } from "../../../support/errors.js";
import { compress, type SaveCompression } from "../../compression/compress.js";
import type { Part, PartWriter, SinkFormat } from "../../sink-format.js";
import { writer } from "../libraries.js";
import { type ColumnType, isInt32, kindOf, schemaSurvey } from "./inference.js";
import { schemaOf } from "./schema.js";

export interface ParquetSettings {
  /** The default is Snappy. */
  readonly compression: SaveCompression | undefined;
}

const CODECS = { snappy: "SNAPPY", gzip: "GZIP", zstd: "ZSTD" } as const;

/** A row group is a partition to whoever reads it, so several are better than one. */
const MOST_GROUP_ROWS = 200_000;
const MOST_GROUP_BYTES = 128 * MB;
/** What a value costs while it waits and while it is encoded, with its levels and the encoder's copies. */
const VALUE_BYTES = 48;
/** The encoder makes a typed array of each string. */
const BINARY_BYTES = 128;

export const parquetSink: SinkFormat<ParquetSettings, ColumnType> = {
  name: "Parquet",
  extension: ".parquet",
  canBeJoined: false,
  compressesItself: true,
  survey: schemaSurvey,
  open: (part) => new ParquetPart(part),
};

/** Gathers rows as columns, and writes them as a row group whenever the task's memory is full. */
class ParquetPart implements PartWriter {
  readonly #part: Part<ParquetSettings, ColumnType>;
  readonly #encoded: ByteWriter = new (writer().ByteWriter)();
  readonly #file: ParquetWriter;
  readonly #claim: Claim;
  readonly #columns: { name: string; type: ColumnType; data: unknown[] }[];
  #rows = 0;
  #bytes = 0;

  constructor(part: Part<ParquetSettings, ColumnType>) {
    this.#part = part;
    this.#claim = part.task.memory.claim();
    this.#columns = [...part.layout.children].map(([name, type]) => ({ name, type, data: [] }));
    this.#file = new (writer().ParquetWriter)({
      writer: this.#encoded,
      schema: schemaOf(part.layout),
      codec: CODECS[part.settings.compression ?? "snappy"],
      compressors: { GZIP: (bytes) => compress("gzip", bytes), ZSTD: (bytes) => compress("zstd", bytes) },
    });
  }

  write(batch: Batch): void {
    for (const row of valuesOf(batch)) {
      if (kindOf(row) !== "object" || this.#columns.length === 0) throw notSurveyed(row);
      const fields = this.#copy(row, this.#part.layout) as Record<string, unknown>;
      for (const { name, data } of this.#columns) data.push(fields[name]);
      this.#bytes += VALUE_BYTES * this.#columns.length;
      const isFull = ++this.#rows === MOST_GROUP_ROWS || this.#bytes > MOST_GROUP_BYTES;
      if (isFull || !this.#claim.resize(this.#bytes)) this.#writeRowGroup();
    }
  }

  get heldBytes(): number {
    return this.#bytes;
  }

  flush(): void {
    if (this.#rows > 0) this.#writeRowGroup();
  }

  finish(): number {
    this.flush();
    this.#file.finish();
    this.#drain();
    return 0;
  }

  /** A value as it is now, for its maker may reuse it, and with no prototype in which to find a missing field. */
  #copy(value: unknown, type: ColumnType | undefined): unknown {
    const kind = kindOf(value);
    if (type !== undefined && kind === "null") return null;
    if (type === undefined || kind !== type.kind) throw notSurveyed(value);
    const { children } = type;
    switch (kind) {
      case "number":
        if (!type.isWide && !isInt32(value as number)) throw notSurveyed(value);
        return value;
      case "string":
        this.#bytes += BINARY_BYTES + 4 * (value as string).length;
        return value;
      case "bytes":
        this.#bytes += BINARY_BYTES + 3 * (value as Uint8Array).length;
        return new Uint8Array(value as Uint8Array);
      case "Date":
        return BigInt((value as Date).getTime());
      case "array":
        this.#bytes += VALUE_BYTES * (value as unknown[]).length;
        return Array.from(value as unknown[], (item) => this.#copy(item, children.get("element")));
      case "Map":
        this.#bytes += VALUE_BYTES * (value as Map<unknown, unknown>).size * 2;
        return Array.from(value as Map<unknown, unknown>, ([key, item]) => ({
          key: this.#copy(key, children.get("key")),
          value: this.#copy(item, children.get("value")),
        }));
      case "object": {
        if (type !== this.#part.layout) this.#bytes += VALUE_BYTES * children.size;
        const fields: Record<string, unknown> = Object.create(NO_FIELDS);
        for (const name of Object.keys(value as object)) {
          fields[name] = this.#copy((value as Record<string, unknown>)[name], children.get(name));
        }
        return fields;
      }
      default:
        return value;
    }
  }

  #writeRowGroup(): void {
    // The encoder's dictionaries take -0 for 0.
    const columnData = this.#columns.map(
      ({ name, type, data }): ColumnSource => ({ name, data, ...(holdsDoubles(type) && { encoding: "PLAIN" }) }),
    );
    this.#file.write({ columnData, rowGroupSize: this.#rows });
    this.#drain();
    for (const column of this.#columns) column.data = [];
    this.#rows = this.#bytes = 0;
    this.#claim.release();
    this.#part.task.memory.tidy();
  }

  #drain(): void {
    this.#part.out.write(this.#encoded.getBytes().slice());
    this.#encoded.index = 0;
  }
}

/** V8 keeps an object that has no prototype at all as a slow dictionary. */
const NO_FIELDS: object = Object.create(null);

function holdsDoubles({ kind, isWide, children }: ColumnType): boolean {
  return (kind === "number" && isWide) || [...children.values()].some(holdsDoubles);
}

function notSurveyed(value: unknown): Refusal {
  const problem = `${show(value)} does not fit the schema that the same rows gave a moment ago`;
  return new Refusal("RDD_CANNOT_WRITE", `${problem}. Make the RDD give the same rows each time it is computed.`);
}
