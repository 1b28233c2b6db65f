import { Refusal } from "../../../support/errors.js";
import { readAt } from "../../input-files.js";
import type { InputFile, OpenFile } from "../../stores/store.js";
import { type Field, schemaFrom } from "./fields.js";
import { type Struct, sizeIn, ThriftReader } from "./thrift.js";

/** Where a part of the footer lies in its file, so that a task can read that part alone. */
export type Extent = readonly [start: number, length: number];

/** What a footer says of its whole file. */
export interface ParquetFile extends InputFile {
  readonly modified: number;
  readonly schemaAt: Extent;
  /** The order in which its statistics are least and most. If `"unstated"`, only signed numbers can be trusted. */
  readonly order: "by type" | "unstated" | "unknown";
  readonly writer: string;
  /** Set if Spark wrote it, counting the days before 1582 by the Julian calendar. */
  readonly julian?: Julian | undefined;
}

export interface Julian {
  /** Whether that holds for INT96 timestamps, and whether for dates and other timestamps. */
  readonly inInt96: boolean;
  readonly inOthers: boolean;
  readonly zone: string | undefined;
}

/** Where one row group keeps the values of one leaf of the schema. */
export interface Chunk {
  readonly start: number;
  readonly end: number;
  readonly codec: number;
  /** Its values, nulls and empty lists. */
  readonly entries: number;
  readonly decodedBytes: number;
  readonly statistics: Struct | undefined;
}

export interface Footer {
  readonly file: ParquetFile;
  readonly schema: Field;
  readonly groups: readonly { readonly at: Extent; readonly group: Struct }[];
}

const MAGIC = "PAR1";
const ENCRYPTED_MAGIC = "PARE";
/** The footer's length and the magic. */
const TAIL_BYTES = 8;
/** A dictionary can store a value in a bit or two, which says nothing of its size in a row. */
const LEAST_VALUE_BYTES = 8;
const [SCHEMA, ROW_GROUPS, PROPERTIES, WRITER, COLUMN_ORDERS] = [2, 4, 5, 6, 7];

export function readFooter(source: OpenFile, input: InputFile): Footer {
  const [start, length] = locateFooter(source, input);
  const reader = new ThriftReader(readAt(source, start, length));
  function located<Part>(read: () => Part): [Part, Extent] {
    const from = reader.at;
    return [read(), [start + from, reader.at - from]];
  }
  const footer = reader.struct((id) => {
    if (id === SCHEMA) return located(() => readSchemaWith(reader));
    return id === ROW_GROUPS ? reader.list(() => located(() => reader.struct())) : undefined;
  });
  if (!Array.isArray(footer[SCHEMA]) || !Array.isArray(footer[ROW_GROUPS])) throw new Error("its footer is incomplete");
  const [schema, schemaAt] = footer[SCHEMA] as [Field, Extent];
  const file: ParquetFile = {
    ...input,
    modified: source.now().modified,
    schemaAt,
    order: orderOf(footer[COLUMN_ORDERS] as Struct[] | undefined),
    writer: String(footer[WRITER] ?? "").slice(0, 40),
    julian: julianOf((footer[PROPERTIES] ?? []) as Struct[]),
  };
  return { file, schema, groups: (footer[ROW_GROUPS] as [Struct, Extent][]).map(([group, at]) => ({ group, at })) };
}

export function readSchema(source: OpenFile, { schemaAt }: ParquetFile): Field {
  return readSchemaWith(new ThriftReader(readAt(source, ...schemaAt)));
}

export function readGroup(source: OpenFile, at: Extent): Struct {
  return new ThriftReader(readAt(source, ...at)).struct();
}

function readSchemaWith(reader: ThriftReader): Field {
  return schemaFrom(reader.list(() => reader.struct()));
}

function locateFooter(source: OpenFile, { path, size }: InputFile): Extent {
  const tail = readAt(source, Math.max(0, size - TAIL_BYTES), TAIL_BYTES);
  const magic = tail.toString("latin1", 4);
  if (magic === ENCRYPTED_MAGIC) throw new Refusal("RDD_BAD_PARQUET", `${path} is encrypted. Decrypt it first.`);
  if (magic !== MAGIC) {
    const wasCut = size === 0 || readAt(source, 0, MAGIC.length).toString("latin1") === MAGIC;
    throw new Refusal(
      "RDD_BAD_PARQUET",
      wasCut
        ? `${path} ends after ${size} bytes, before its Parquet footer. Fetch or write it again.`
        : `${path} is not a Parquet file. Use the reader for its format, or a glob such as "*.parquet" to leave it out.`,
    );
  }
  const length = tail.readUInt32LE(0);
  if (length > size - TAIL_BYTES) throw new Error("its footer is longer than the file");
  return [size - TAIL_BYTES - length, length];
}

/** The second order, IEEE 754's, differs from the first only in NaN and the sign of zero. */
function orderOf(orders: readonly Struct[] | undefined): ParquetFile["order"] {
  if (orders === undefined) return "unstated";
  return orders.every((order) => order[1] ?? order[2]) ? "by type" : "unknown";
}

/** These are the rules of Spark's own reader. */
function julianOf(properties: readonly Struct[]): Julian | undefined {
  const find = (name: string) => properties.find((pair) => String(pair[1]) === `org.apache.spark.${name}`);
  const version = find("version")?.[2]?.toString();
  if (version === undefined) return undefined;
  const inInt96 = /^([12]|3\.0)\./.test(version) || find("legacyINT96") !== undefined;
  const inOthers = /^[12]\./.test(version) || find("legacyDateTime") !== undefined;
  return inInt96 || inOthers ? { inInt96, inOthers, zone: find("timeZone")?.[2]?.toString() } : undefined;
}

export function rowsOf(group: Struct): number {
  const rows = sizeIn(group, 3);
  // A count opens no column, so nothing else would gainsay a damaged number.
  const first = (group[1] as Struct[])[0]?.[3] as Struct | undefined;
  if (first && sizeIn(first, 5) < rows) throw new Error("a column has too few values");
  return rows;
}

export function chunkOf(group: Struct, leaf: Field, { size }: InputFile): Chunk {
  const column = (group[1] as Struct[])[leaf.place];
  if (column === undefined) throw new Error("a row group lacks a column");
  const chunk = column[3] as Struct | undefined;
  if (!chunk || String(column[1] ?? "") !== "") throw new Error("a column is encrypted or lies in another file");
  const start = sizeIn(chunk, chunk[11] ? 11 : 9);
  const end = start + sizeIn(chunk, 7);
  if (end > size) throw new Error("a column runs past the end of the file");
  const entries = sizeIn(chunk, 5);
  if (leaf.repetitionLevel === 0 && entries !== sizeIn(group, 3))
    throw new Error("a column has not one value for each row");
  const textBytes = Number((chunk[16] as Struct | undefined)?.[1]) || 0;
  const decodedBytes = Math.max(sizeIn(chunk, 6), textBytes, entries * LEAST_VALUE_BYTES);
  return { start, end, codec: sizeIn(chunk, 4), entries, decodedBytes, statistics: chunk[12] as Struct | undefined };
}

/** What the decoders threw, as a refusal. A failure of the system may pass on a retry, and is left as it is. */
export function damaged(path: string, cause: unknown): unknown {
  if (cause instanceof Refusal || !(cause instanceof Error) || "syscall" in cause) return cause;
  const problem = `${path} is damaged, or uses a part of Parquet that cannot be read (${cause.message})`;
  return new Refusal("RDD_BAD_PARQUET", `${problem}. Fetch or write it again.`, { cause });
}
