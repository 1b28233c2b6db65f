// All that formats know of where bytes are kept.
import type { BlockFile } from "../../storage/block-file.js";
import { Refusal } from "../../support/errors.js";
import type { RemoteObject } from "./network/protocol.js";

export type FolderValue = string | number | bigint | boolean | Date | null;

/** A file as it was when it was listed. */
export interface InputFile {
  /** Fit to be shown: that of a URL has no query or password. */
  readonly path: string;
  readonly size: number;
  /** Tells it from another file that takes its place. */
  readonly stamp?: string | undefined;
  /** In a partitioned table: the columns that its folders name. */
  readonly folderValues?: readonly (readonly [name: string, value: FolderValue])[] | undefined;
  /** Stands in for the stamp of a file that was listed without being opened. */
  readonly modified?: number | undefined;
  /** How to fetch it, if it is not on a disk. It may hold secrets. */
  readonly remote?: RemoteObject | undefined;
}

export type ByteRange = readonly [start: number, end: number];

export interface ByteSource {
  /** Fills the start of `into`, and says how many bytes it gave: fewer than `length` only at the end of the file. */
  read(into: Uint8Array, length: number, position: number): number;
}

export interface OpenFile extends ByteSource {
  /** A source for each range, which will be read from its start to its end, side by side with the others. */
  ranges(ranges: readonly ByteRange[]): ByteSource[];
  /** A source for a range that will be read from its start, though perhaps not far. */
  stream(range: ByteRange): ByteSource;
  now(): { readonly size: number; readonly modified: number };
  /** Refuses a file that is no longer the one that was listed. */
  check(): void;
  close(): void;
}

/** One look at a store's names. Its paths are absolute. */
export interface Listing {
  /** A file is not opened. */
  find(path: string): InputFile | "folder" | undefined;
  /** Sorted, with the hidden ones. */
  namesIn(folder: string): string[];
  join(folder: string, name: string): string;
  /** The sorted paths that match the one that was given, or nothing if that is no pattern. */
  glob(): string[] | undefined;
  /** Adds what tells a file from one that takes its place, if finding it did not. */
  pin(file: InputFile): InputFile;
  missing(path: string): Refusal;
}

/** A task's file, which nobody sees until the job commits it. */
export interface Draft<Finished = unknown> {
  /** What it keeps in memory, until `release`. */
  readonly heldBytes: number;
  /** The bytes are the caller's again when it returns. */
  append(bytes: Uint8Array): void;
  release(): void;
  /** There are no more bytes. The last may still be on their way. */
  end(): void;
  /** Plain data, for the commit. */
  finished(): Finished;
  discard(): void;
}

/** A finished draft, and where it goes. */
export interface Attempt<Finished = unknown> {
  readonly file: Finished;
  /** Within the save's folder, such as `year=2024/part-00000.csv`. Empty for a single file. */
  readonly name: string;
}

export interface SaveMode {
  readonly overwrite: boolean;
  readonly singleFile: boolean;
}

/** One save, on the driver. It takes only the attempts that the job accepted. */
export interface Destination<Staging = unknown, Finished = unknown> {
  readonly path: string;
  /** Whether a single file may be made of several tasks' drafts. */
  readonly joinsDrafts: boolean;
  /** Plain data, which tasks need to make drafts. */
  open(): Staging;
  commit(attempts: readonly Attempt<Finished>[], signal: AbortSignal): Promise<void>;
  /** Removes whatever was not committed. Says so if some may remain. */
  close(): Promise<string | undefined>;
}

export interface DraftPlace<Staging = unknown> {
  readonly destination: string;
  readonly staging: Staging;
  /** As in {@link Attempt}. */
  readonly name: string;
  readonly spillFile: BlockFile;
}

export interface Store {
  /** A new listing, and the absolute form of a path that the user gave. */
  list(given: string | URL): [listing: Listing, path: string];
  open(file: InputFile): OpenFile;
  /** Says that a file will soon be opened, and the bytes around `position` read. */
  expect(file: InputFile, position: number): void;
  /** Refuses a path that may not be replaced. */
  destination(given: string | URL, mode: SaveMode): Promise<Destination>;
  draft(place: DraftPlace): Draft;
}

export function changed(path: string, change: string): Refusal {
  const message = `${path} ${change} since it was listed. Make a new RDD to read it as it is now.`;
  return new Refusal("RDD_FILE_CHANGED", message);
}

export function removed(path: string, options?: ErrorOptions): Refusal {
  const message = `${path} was removed after it was listed. Keep input files in place while an RDD reads them.`;
  return new Refusal("RDD_NO_SUCH_FILE", message, options);
}
