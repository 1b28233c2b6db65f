import {
  type Column,
  constantColumn,
  type PickedColumn,
  pickedColumn,
  type ScalarColumn,
  scalarColumn,
} from "../../../columns/column.js";
import { concat } from "../../../columns/concat.js";
import type { Field } from "../metadata/fields.js";
import type { Conversion } from "../values/conversion.js";
import { holdsCodes, PLAIN, storedReader } from "./encodings.js";
import type { Page } from "./pages.js";
import { RunReader } from "./runs.js";

/**
 * What one leaf of the schema holds for some rows. Each entry has two levels: how many of the optional and repeated fields
 * above it are present (definition), and which list it continues (repetition).
 */
export interface Entries {
  readonly length: number;
  /** Absent if every entry has a value. */
  readonly definitions: Int32Array | undefined;
  /** Absent if every entry is a row. */
  readonly repetitions: Int32Array | undefined;
  /** Of the entries that have one. If it is picked, from a dictionary, it has still to be gathered or marked as shared. */
  readonly values: Column;
}

interface OpenPage {
  readonly length: number;
  readonly repetitions: Int32Array | undefined;
  readonly definitions: RunReader;
  readonly readValues: (count: number) => Column;
}

const levelReader = (bytes: Buffer, most: number): RunReader => new RunReader(bytes, 32 - Math.clz32(most), most);

type Room = (length: number) => Int32Array;

const fresh: Room = (length) => new Int32Array(length);

/** New memory costs more than decoding into it does. */
function reused(): Room {
  let room = new Int32Array(0);
  return (length) => {
    if (room.length < length) room = new Int32Array(length);
    return room.length === length ? room : room.subarray(0, length);
  };
}

/** Walks one leaf column of a row group. It holds the dictionary and one page. */
export class LeafReader {
  readonly #leaf: Field;
  readonly #pages: Iterator<Page, undefined>;
  readonly #decode: Conversion["decode"] | undefined;
  readonly #roomForLevels: Room;
  readonly #roomForCodes: Room;
  #dictionary: Column | undefined;
  #page: OpenPage | undefined;
  #entry = 0;

  /** @param decode - absent if only the levels are wanted */
  constructor(leaf: Field, pages: Iterator<Page, undefined>, decode: Conversion["decode"] | undefined) {
    this.#leaf = leaf;
    this.#pages = pages;
    this.#decode = decode;
    // A batch of lists may need several at once.
    this.#roomForLevels = leaf.repetitionLevel > 0 ? fresh : reused();
    this.#roomForCodes = leaf.repetitionLevel > 0 ? fresh : reused();
  }

  /** The most rows that `take` may be asked for. Ending a batch with the page saves joining two. */
  mostRows(): number {
    return this.#leaf.repetitionLevel > 0 ? Infinity : this.#needPage().length - this.#entry;
  }

  /** The entries hold until the next call. */
  take(rows: number): Entries {
    return this.#leaf.repetitionLevel > 0 ? this.#takeLists(rows) : this.#takeEntries(this.#needPage(), rows);
  }

  /** Passes over the first rows. Where each entry is a row, whole pages are left unread. */
  skip(rows: number, step: number): void {
    let left = rows;
    while (this.#leaf.repetitionLevel === 0 && this.#page === undefined && left > 0) {
      const page = this.#nextDataPage();
      if (page === undefined) break;
      if (page.entries <= left) left -= page.entries;
      else this.#page = this.#open(page);
    }
    while (left > 0) {
      const count = Math.min(left, step, this.mostRows());
      this.take(count);
      left -= count;
    }
  }

  /** A row's list may go on in the next page. */
  #takeLists(rows: number): Entries {
    const parts: Entries[] = [];
    let started = 0;
    for (let page = this.#currentPage(); page !== undefined; page = this.#currentPage()) {
      const repetitions = page.repetitions as Int32Array;
      let end = this.#entry;
      if (started === 0 && repetitions[end] !== 0) throw new Error("a list has no start");
      for (; end < page.length && (repetitions[end] !== 0 || started < rows); end++)
        if (repetitions[end] === 0) started++;
      if (end > this.#entry) parts.push(this.#takeEntries(page, end - this.#entry));
      if (end < page.length) break;
    }
    if (started < rows) throw new Error("a column has too few values");
    return parts.length === 1 ? parts[0] : joined(parts, this.#leaf.definitionLevel);
  }

  #takeEntries(page: OpenPage, length: number): Entries {
    const present = this.#leaf.definitionLevel;
    const levels = page.definitions.skipsRepeated(present, length)
      ? undefined
      : page.definitions.read(this.#roomForLevels(length));
    const count = levels === undefined ? length : countOf(levels, present);
    const repetitions = page.repetitions?.subarray(this.#entry, this.#entry + length);
    this.#entry += length;
    return { length, definitions: count === length ? undefined : levels, repetitions, values: page.readValues(count) };
  }

  #needPage(): OpenPage {
    const page = this.#currentPage();
    if (page === undefined) throw new Error("a column has too few values");
    return page;
  }

  #currentPage(): OpenPage | undefined {
    if (this.#page === undefined || this.#entry === this.#page.length) {
      const next = this.#nextDataPage();
      this.#page = next && this.#open(next);
      this.#entry = 0;
    }
    return this.#page;
  }

  #nextDataPage(): Page | undefined {
    for (;;) {
      const page = this.#pages.next().value;
      if (!page?.isDictionary) return page;
      this.#dictionary = this.#decode?.(
        storedReader(this.#leaf, PLAIN, page.open().values, page.entries)(page.entries),
      );
    }
  }

  #open(page: Page): OpenPage {
    const { repetitionLevel, definitionLevel } = this.#leaf;
    const { repetitions, definitions, values } = page.open();
    return {
      length: page.entries,
      repetitions:
        repetitionLevel > 0 ? levelReader(repetitions, repetitionLevel).read(new Int32Array(page.entries)) : undefined,
      definitions: levelReader(definitions, definitionLevel),
      readValues: this.#valueReader(page, values),
    };
  }

  #valueReader({ encoding, entries }: Page, bytes: Buffer): OpenPage["readValues"] {
    const decode = this.#decode;
    if (decode === undefined) return (count) => constantColumn(undefined, count);
    if (!holdsCodes(encoding)) {
      const readStored = storedReader(this.#leaf, encoding, bytes, entries);
      return (count) => decode(readStored(count));
    }
    // A column of nulls needs no dictionary.
    const dictionary = this.#dictionary ?? decode(storedReader(this.#leaf, PLAIN, Buffer.alloc(0), 0)(0));
    const codes = new RunReader(bytes.subarray(1), bytes[0] ?? 1, dictionary.length - 1);
    // The codes of text are handed on.
    const room = dictionary.kind === "text" ? fresh : this.#roomForCodes;
    return (count) => pickedColumn(dictionary, codes.read(room(count)), false);
  }
}

function countOf(levels: Int32Array, level: number): number {
  let count = 0;
  for (let at = 0; at < levels.length; at++) count += Number(levels[at] === level);
  return count;
}

function joined(parts: readonly Entries[], present: number): Entries {
  const length = parts.reduce((total, part) => total + part.length, 0);
  const definitions = new Int32Array(length).fill(present);
  const repetitions = new Int32Array(length);
  let at = 0;
  for (const part of parts) {
    if (part.definitions) definitions.set(part.definitions, at);
    repetitions.set(part.repetitions as Int32Array, at);
    at += part.length;
  }
  const filled = parts.map((part) => part.values).filter((values) => values.length > 0);
  return {
    length,
    definitions,
    repetitions,
    values: filled.length > 1 ? joinedValues(filled) : (filled[0] ?? parts[0].values),
  };
}

/** Codes of one dictionary stay codes. */
function joinedValues(parts: readonly Column[]): Column {
  const [first] = parts;
  if (first.kind !== "picked" || !parts.every((part) => part.kind === "picked" && part.from === first.from)) {
    return concat(parts);
  }
  const codes = concat((parts as PickedColumn[]).map(({ rows }) => scalarColumn("number", rows))) as ScalarColumn;
  return pickedColumn(first.from, codes.numbers as Int32Array, false);
}
