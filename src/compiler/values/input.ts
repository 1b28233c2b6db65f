import { type Column, type Gap, partsOf } from "../../columns/column.js";
import { isExposed } from "../../columns/values.js";
import { type Emitter, unsupported } from "../code/emitter.js";
import { newComposite } from "./composites.js";
import { frozen, prototypeId } from "./layout.js";
import {
  constant,
  type GapValue,
  type Identity,
  type InputColumn,
  MISSING,
  real,
  type Table,
  type Value,
} from "./value.js";

/** With more entries, working out a function for each could cost more than for the rows of a batch. */
const LARGEST_DICTIONARY = 512;

const GAPS: Readonly<Record<Gap, GapValue>> = { null: null, undefined: undefined, missing: MISSING };

function isDictionary(column: Column): boolean {
  return (
    column.kind === "picked" &&
    column.isShared &&
    column.from.kind === "text" &&
    column.from.length <= LARGEST_DICTIONARY
  );
}

const spellings = new WeakMap<readonly string[], string>();

function spelled(names: readonly string[]): string {
  if (!spellings.has(names)) spellings.set(names, JSON.stringify(names));
  return spellings.get(names) as string;
}

/** Equal for columns that the same code can read. */
export function typeOfColumn(column: Column): string {
  if (isExposed(column)) return "exposed";
  if (isDictionary(column)) return "dictionary";
  const parts = partsOf(column).map(typeOfColumn).join();
  switch (column.kind) {
    case "any":
      return column.isPlain ? "plain" : "any";
    case "constant":
      return column.value === null || column.value === undefined ? String(column.value) : `a ${typeof column.value}`;
    case "text":
      return column.isAscii ? "ascii" : "text";
    case "nullable":
      return `${column.gap}(${parts})`;
    case "picked":
      return `${column.isShared ? "shared" : "picked"}(${parts})`;
    case "tuple":
    case "list":
      return `${column.kind}(${parts})`;
    case "object":
      return `${prototypeId(column.prototype)}${spelled(column.names)}(${parts})`;
    default:
      return `${column.kind}${column.numbers.BYTES_PER_ELEMENT}`;
  }
}

interface Place {
  /** Names the column's variables, for whoever reads the code. */
  readonly hint: string;
  readonly isShared: boolean;
  /** False for what the loop itself has parsed. */
  readonly isInput: boolean;
  /** The origins of the lists that it lies in. An item is given twice if it is given both with its list and apart. */
  readonly lists: readonly object[];
}

const topOf = (name: string): Place => ({ hint: "values", isShared: false, isInput: name === "input", lists: [] });

/**
 * The virtual rows of any column that has the type of `sample`. Reading one writes no code: its leaves are reads of the column's
 * arrays, which appear only where they are used.
 */
export function inputColumn(out: Emitter, sample: Column, name: string, place: Place = topOf(name)): InputColumn {
  const { hint, isShared } = place;
  const origins = new Set([{}, ...place.lists]);
  const part = (column: Column, path: string, changes: Partial<Place> = {}): InputColumn =>
    inputColumn(out, column, out.hoist(`${name}.${path}`, "column"), { ...place, ...changes });
  const array = (property: string, label = hint): string => {
    const variable = out.hoist(`${name}.${property}`, label);
    if (place.isInput) out.inputArrays.add(variable);
    return variable;
  };
  const objectAt = (index: string) => ({
    identity: { origins, depth: out.depth, isShared, isFrozen: false } satisfies Identity,
    source: { input, index },
  });

  function reader(): (index: string) => Value {
    if (isExposed(sample)) return () => unsupported("an object that a function may have changed");
    switch (sample.kind) {
      case "any":
        // Rows would seem to have a copy each of what they share.
        return (index) => real(sample.isPlain && !isShared ? "plain" : "opaque", `${array("values")}[${index}]`);
      case "constant": {
        const { value } = sample;
        if (value === null || value === undefined) return () => constant(value);
        const type = typeof value === "bigint" ? "primitive" : (typeof value as "string" | "number" | "boolean");
        return () => real(type, array("value"));
      }
      case "number":
        return (index) =>
          real(sample.numbers instanceof Int32Array ? "int" : "number", `${array("numbers")}[${index}]`);
      case "boolean":
        return (index) => real("boolean", `(${array("numbers")}[${index}] !== 0)`);
      case "bigint":
        return (index) => ({ kind: "int64", code: `${array("numbers")}[${index}]` });
      case "date":
        return (index) => ({ kind: "date", code: `${array("numbers")}[${index}]`, ...objectAt(index) });
      case "text": {
        const source = { bytes: array("bytes"), isAscii: sample.isAscii };
        const [starts, ends] = [array("starts", "starts"), array("ends", "ends")];
        return (index) => ({ kind: "text", source, from: `${starts}[${index}]`, to: `${ends}[${index}]` });
      }
      case "nullable": {
        const present = part(sample.present, "present");
        return (index) => ({
          kind: "maybe",
          gap: GAPS[sample.gap],
          isGap: `(${array("isGap", "isGap")}[${index}] !== 0)`,
          present: present.read(index),
        });
      }
      case "picked": {
        if (isDictionary(sample)) {
          const column = array("from", "column");
          const table: Table = { name: out.hoist(`columns.entriesOf(${column})`, "entries"), type: "string", column };
          return (index) => ({ kind: "coded", table, code: `${array("rows")}[${index}]` });
        }
        const from = part(sample.from, "from", { isShared: isShared || sample.isShared });
        return (index) => from.read(`${array("rows", "picks")}[${index}]`);
      }
      case "list": {
        const [items, offsets] = [part(sample.items, "items", { lists: [...origins] }), array("offsets", "offsets")];
        return (index) => ({
          kind: "list",
          length: `(${offsets}[${index} + 1] - ${offsets}[${index}])`,
          // A change to an item would be lost to the next reading of it.
          item: (position) => frozen(items.read(out.bind(`${offsets}[${index}] + ${position}`, "item"))),
          ...objectAt(index),
        });
      }
      default: {
        const names = sample.kind === "object" ? sample.names : sample.items.map((_, position) => String(position));
        const property = sample.kind === "object" ? "fields" : "items";
        const fields = partsOf(sample).map((each, at) =>
          part(each, `${property}[${at}]`, sample.kind === "object" ? { hint: names[at] } : {}),
        );
        const prototype = sample.kind === "object" ? sample.prototype : Array.prototype;
        return (index) => {
          const { identity, source } = objectAt(index);
          const values = names.map((field, at) => [field, fields[at].read(index)] as const);
          return { ...newComposite(out, prototype, values, identity), source };
        };
      }
    }
  }

  const input: InputColumn = { name, read: reader() };
  return input;
}
