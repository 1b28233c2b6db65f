import { closeSync, fstatSync } from "node:fs";
import type { ColumnChunk, CompressionCodec, FileMetaData, SchemaTree } from "hyparquet";
import { Refusal, show } from "../../support/errors.js";
import { openInput, readAt } from "../bytes.js";
import { type InputFile, listFiles } from "../paths.js";
import { metadata } from "./libraries.js";

/** Where one row group keeps the values of one leaf of the schema. */
export interface Chunk {
  readonly start: number;
  readonly length: number;
  readonly codec: CompressionCodec;
  readonly decodedBytes: number;
}

/** All that a task needs to read a row group, so that only the driver parses the footer. */
export interface RowGroup extends InputFile {
  readonly modified: number;
  readonly rows: number;
  /** The schema, cut down to the columns that were asked for. */
  readonly schema: SchemaTree;
  /** One for each leaf of `schema`, in its order. */
  readonly chunks: readonly Chunk[];
}

const MAGIC = "PAR1";
const ENCRYPTED_MAGIC = "PARE";
/** The footer's length and the magic. */
const TAIL_BYTES = 8;
/** A dictionary can store a value in a bit or two, which says nothing of its size in a row. */
const LEAST_VALUE_BYTES = 8;

export function planRowGroups(paths: string | readonly string[], columns?: readonly string[]): RowGroup[] {
  return listFiles(paths).flatMap((input) => {
    const file = openInput(input);
    try {
      return rowGroupsOf(input, fstatSync(file).mtimeMs, readFooter(file, input), columns);
    } catch (error) {
      throw damaged(input.path, error);
    } finally {
      closeSync(file);
    }
  });
}

export function decodedBytes({ chunks }: RowGroup): number {
  return chunks.reduce((total, chunk) => total + chunk.decodedBytes, 0);
}

/** What the decoders threw, as a refusal. A failure of the system may pass on a retry, and is left as it is. */
export function damaged(path: string, cause: unknown): unknown {
  if (cause instanceof Refusal || !(cause instanceof Error) || "syscall" in cause) return cause;
  const problem = `${path} is damaged, or uses a part of Parquet that cannot be read (${cause.message})`;
  return new Refusal("RDD_BAD_PARQUET", `${problem}. Fetch or write it again.`, { cause });
}

function readFooter(file: number, { path, size }: InputFile): FileMetaData {
  const tail = readAt(file, Math.max(0, size - TAIL_BYTES), TAIL_BYTES);
  const magic = tail.toString("latin1", 4);
  if (magic === ENCRYPTED_MAGIC) throw new Refusal("RDD_BAD_PARQUET", `${path} is encrypted. Decrypt it first.`);
  if (magic !== MAGIC) {
    const wasCut = size === 0 || readAt(file, 0, MAGIC.length).toString("latin1") === MAGIC;
    throw new Refusal(
      "RDD_BAD_PARQUET",
      wasCut
        ? `${path} ends after ${size} bytes, before its Parquet footer. Fetch or write it again.`
        : `${path} is not a Parquet file. Use the reader for its format, or a glob such as "*.parquet" to leave it out.`,
    );
  }
  const length = Math.min(size, tail.readUInt32LE(0) + TAIL_BYTES);
  return metadata().parquetMetadata(new Uint8Array(readAt(file, size - length, length)).buffer, { geoparquet: false });
}

function rowGroupsOf(input: InputFile, modified: number, footer: FileMetaData, wanted?: readonly string[]): RowGroup[] {
  const groups = footer.row_groups.filter((group) => group.num_rows > 0n);
  // A save of no rows cannot know its columns, so none is missing from it.
  if (groups.length === 0) return [];
  const whole = metadata().parquetSchema(footer);
  const children = wanted ? [...new Set(wanted)].flatMap((name) => columnsNamed(name, whole, input)) : whole.children;
  const schema = { ...whole, children };
  const places = new Map(whole.children.flatMap(leavesOf).map((leaf, place) => [leaf, place]));
  const chosen = children.flatMap(leavesOf).map((leaf) => places.get(leaf) as number);
  return groups.map((group) => ({
    ...input,
    modified,
    rows: Number(group.num_rows),
    schema,
    chunks: chosen.map((place) => chunkOf(group.columns[place], input)),
  }));
}

function columnsNamed(name: string, { children }: SchemaTree, { path }: InputFile): SchemaTree[] {
  const found = children.filter(({ element }) => element.name === name);
  if (found.length > 0) return found;
  const names = children.map(({ element }) => show(element.name)).join(", ");
  throw new Refusal("RDD_NO_SUCH_COLUMN", `${path} has no column ${show(name)}. Its columns are ${names}.`);
}

function leavesOf(field: SchemaTree): SchemaTree[] {
  return field.element.type && field.children.length === 0 ? [field] : field.children.flatMap(leavesOf);
}

function chunkOf({ meta_data: chunk, file_path: elsewhere }: ColumnChunk, { size }: InputFile): Chunk {
  if (!chunk || elsewhere) throw new Error("a column is encrypted or lies in another file");
  const start = Number(chunk.dictionary_page_offset || chunk.data_page_offset);
  const length = Number(chunk.total_compressed_size);
  if (start + length > size) throw new Error("a column runs past the end of the file");
  const decodedBytes = Math.max(
    Number(chunk.total_uncompressed_size),
    Number(chunk.size_statistics?.unencoded_byte_array_data_bytes ?? 0),
    Number(chunk.num_values) * LEAST_VALUE_BYTES,
  );
  return { start, length, codec: chunk.codec, decodedBytes };
}
