import type { ClassTable } from "../../codec/class-table.js";
import type { Batch } from "../../columns/batch.js";
import { valuesOf } from "../../columns/values.js";
import { Refusal, show } from "../../support/errors.js";
import type { ByteSink, Part, PartWriter, SinkFormat, Survey } from "../sink-format.js";
import { refuseIllFormed } from "../text/sink.js";
import { isAllFields } from "../text/written-values.js";
import { CsvCells } from "./written-cells.js";

export interface CsvSettings {
  readonly delimiter: string;
  /** If it is not given, objects get a header and arrays do not. */
  readonly header: boolean | undefined;
  readonly escapeFormulas: boolean;
  readonly escape: '"' | "\\";
}

/** The names of the objects' fields, in order of first appearance. */
type Columns = readonly string[];

const survey: Survey<Columns> = {
  empty: () => [],
  add(columns, batch) {
    if (batch.kind === "tuple") return columns;
    const names = new Set(columns);
    for (const row of valuesOf(batch)) {
      // Rows that are not objects have no columns. Whether they can be written is for the writer to say.
      if (typeof row !== "object" || row === null || Array.isArray(row) || ArrayBuffer.isView(row)) continue;
      for (const name of Object.keys(row)) names.add(name);
    }
    return names.size === columns.length ? columns : [...names];
  },
  merge: (earlier, later) => [...new Set([...earlier, ...later])],
};

function cannotWrite(message: string): Refusal {
  return new Refusal("RDD_CANNOT_WRITE", message);
}

class CsvWriter implements PartWriter {
  readonly #out: ByteSink;
  readonly #settings: CsvSettings;
  readonly #columns: Columns;
  readonly #classes: ClassTable;
  readonly #cells: CsvCells;

  constructor({ out, settings, layout, startsFile, task }: Part<CsvSettings, Columns>) {
    this.#out = out;
    this.#settings = settings;
    this.#columns = layout;
    this.#classes = task.classes;
    this.#cells = new CsvCells(settings.delimiter, settings.escapeFormulas, settings.escape === "\\");
    if (startsFile && settings.header !== false && layout.length > 0) this.#writeLine(layout, undefined);
  }

  write(batch: Batch): void {
    for (const row of valuesOf(batch)) {
      if (Array.isArray(row)) {
        this.#checkArraysFit(row);
        this.#writeLine(row, undefined);
      } else if (isAllFields(row, this.#classes)) {
        this.#writeLine(row, this.#columns);
      } else {
        const remedy = "Map it to a plain object, such as { value: row }, or use saveAsTextFile";
        throw cannotWrite(`the row ${show(row)} is not an array or an object of plain fields. ${remedy}.`);
      }
    }
  }

  finish(): number {
    return this.#cells.escapedFormulas;
  }

  #checkArraysFit(row: readonly unknown[]): void {
    if (this.#columns.length > 0) {
      throw cannotWrite(`the row ${show(row)} is an array, but others are objects. Map them all to one kind.`);
    }
    if (this.#settings.header) {
      const remedy = "Map the rows to objects, or leave out the header option";
      throw cannotWrite(`the row ${show(row)} is an array, which has no names for a header. ${remedy}.`);
    }
  }

  /** Writes an object's fields by `names`, or without them an array's items. */
  #writeLine(row: object, names: Columns | undefined): void {
    const { delimiter } = this.#settings;
    const width = (names ?? (row as unknown[])).length;
    if (width === 0) throw cannotWrite(`the row ${show(row)} has no fields to write. Filter it out, or give it one.`);
    let line = "";
    for (let column = 0; column < width; column++) {
      const key = names ? names[column] : column;
      const cell = Object.hasOwn(row, key) ? this.#cells.cell(Reflect.get(row, key)) : "";
      if (cell === undefined) throw noCell(row, key);
      line += column === 0 ? cell : delimiter + cell;
    }
    // Readers skip a line that has nothing but delimiters.
    const isBlank = line.length === (width - 1) * delimiter.length;
    this.#out.write(refuseIllFormed(isBlank ? `""${line}\n` : `${line}\n`));
  }
}

function noCell(row: object, key: string | number): Refusal {
  const problem = `in ${show(row)}, the column ${show(key)} is ${show(Reflect.get(row, key))}, which a CSV cell cannot hold`;
  return cannotWrite(`${problem}. Flatten it or map it to text first, or use saveAsJsonl or saveAsObjectFile.`);
}

export const csvSink: SinkFormat<CsvSettings, Columns> = {
  name: "CSV",
  extension: ".csv",
  canBeJoined: true,
  compressesItself: false,
  survey,
  open: (part) => new CsvWriter(part),
  describeChanges: (count) =>
    `put ' before ${count} ${count === 1 ? "cell" : "cells"} that a spreadsheet would run as a formula. ` +
    "Pass { escapeFormulas: false } to write such text as it is.",
};
