import { TYPED_BATCH_ROWS } from "../../columns/batch.js";
import { type Demand, demandOfField, demandOfItems, demandOfPosition } from "../../columns/demand.js";
import { canPrune } from "../../columns/prune.js";
import { newBlock } from "../code/block.js";
import { type Emitter, literal, unsupported } from "../code/emitter.js";
import { fieldsOf, itemsOf, snapshot } from "./composites.js";
import { identitiesIn } from "./lists.js";
import { isPrimitive, realCode, typeOf } from "./primitives.js";
import {
  type Composite,
  type DateValue,
  type Identity,
  isTuple,
  isVirtualObject,
  type List,
  type Maybe,
  MISSING,
  mayBeOne,
  NO_PROTOTYPE,
  type RealType,
  type Value,
} from "./value.js";

/** The most rows that one call of a loop gives: a batch, and the rest of what its last row expands to. */
export const MOST_OUTPUT_ROWS = TYPED_BATCH_ROWS + 4096;

/** What becomes of the rows that a loop gives. */
export interface Destination {
  readonly demand: Demand;
  /**
   * `"copies"`: they are encoded or counted, so which object a value is does not matter. `"keeps"`: they go to a kernel. `"runs"`:
   * as written, more functions would have run on each before the next was made.
   */
  readonly use: "copies" | "keeps" | "runs";
}

/** Where the values at one level go: the rows themselves, or the items of their lists. */
interface Level {
  /** The position to write at, and after the loop the number of values. */
  readonly at: string;
  readonly count: string;
  readonly isNested: boolean;
  /** Writes what stands in the arrays under a gap. */
  readonly blanks: (() => void)[];
}

/** Writes a row to the loop's arrays, and gives the expression that makes a column of them afterwards. */
export class OutputWriter {
  readonly #out: Emitter;
  readonly #use: Destination["use"];
  readonly #isRowForRow: boolean;
  readonly #seen: Identity[] = [];

  /** @param isRowForRow whether each row of the input gives exactly one */
  constructor(out: Emitter, use: Destination["use"], isRowForRow = false) {
    this.#isRowForRow = isRowForRow;
    this.#out = out;
    this.#use = use;
  }

  write(row: Value, demand: Demand): string {
    const value = snapshot(this.#out, this.#out.state, row);
    this.#seen.push(...identitiesIn(value));
    return this.#column(value, demand, { at: "n", count: "kept", isNested: false, blanks: [] });
  }

  #column(value: Value, wanted: Demand, level: Level): string {
    const out = this.#out;
    if (wanted === "none" && isDispensable(value)) return `columns.constantColumn(undefined, ${level.count})`;
    const demand = wanted === "none" && value.kind !== "list" ? "all" : wanted;
    if (isVirtualObject(value)) return this.#object(value, demand, level);
    switch (value.kind) {
      case "maybe":
        return this.#maybe(value, demand, level);
      case "int64":
        return `columns.scalarColumn("bigint", ${this.#array("number", value.code, level)})`;
      case "text": {
        const [starts, ends] = [value.from, value.to].map((code) => this.#array("int", code, level));
        const { bytes, builder, isAscii } = value.source;
        return `columns.textColumn(${builder ? `${builder}.copy()` : bytes}, ${starts}, ${ends}, ${isAscii})`;
      }
      case "coded": {
        const { name, column, type } = value.table;
        if (!isPrimitive(type)) this.#noteShared();
        const codes = this.#array("int", value.code, level);
        return column
          ? `columns.pickedColumn(${column}, ${codes}, true)`
          : `columns.codedColumn(${name}, ${codes}, ${isPrimitive(type)})`;
      }
    }
    const [type, code] = [typeOf(value) as RealType, realCode(out, value)];
    if (value.kind === "constant" && isPrimitive(type)) return `columns.constantColumn(${code}, ${level.count})`;
    if (type === "int" || type === "number") return `columns.scalarColumn("number", ${this.#array(type, code, level)})`;
    if (type === "boolean") return `columns.scalarColumn("boolean", ${this.#array("int", `${code} ? 1 : 0`, level)})`;
    if (type === "opaque" || (type === "plain" && out.depth > 0)) this.#noteShared();
    return `columns.anyColumn(${this.#array("opaque", code, level)}, ${isPrimitive(type)})`;
  }

  /** An object that other rows hold too. The next function might change it, and this loop has looked ahead. */
  #noteShared(): void {
    if (this.#use === "runs") unsupported("an object that rows share, before a function that runs as written");
  }

  #object(value: DateValue | Composite | List, demand: Demand, level: Level): string {
    const { source, identity } = value;
    if (value.kind === "list" ? value.members : value.kind === "composite" && value.prototype === NO_PROTOTYPE)
      unsupported("a match of a regular expression that is kept");
    if (this.#use !== "copies") {
      const picks = (): string => this.#array("int", source?.index ?? "", level);
      // Inside a loop, nothing says whether an input's object comes again.
      if (source && (this.#out.depth > 0 || identitiesIn(value).some((each) => this.#isHeldElsewhere(each)))) {
        this.#noteShared();
        return `columns.pickedColumn(${source.input.name}, ${picks()}, true)`;
      }
      if (this.#isHeldElsewhere(identity) || identity.depth < this.#out.depth) {
        unsupported("an object that is given more than once");
      }
      if (source && value.kind === "list") return `columns.gather(${source.input.name}, ${picks()})`;
    }
    if (value.kind === "date") return `columns.scalarColumn("date", ${this.#array("number", value.code, level)})`;
    return value.kind === "list" ? this.#list(value, demand, level) : this.#composite(value, demand, level);
  }

  #isHeldElsewhere(identity: Identity): boolean {
    return identity.isShared || this.#seen.filter((other) => mayBeOne(identity, other)).length > 1;
  }

  #composite(value: Composite, given: Demand, level: Level): string {
    const out = this.#out;
    if (isTuple(value)) {
      const items = itemsOf(new Map(), value).map((item, at) => this.#column(item, demandOfPosition(given, at), level));
      return `columns.tupleColumn([${items.join(", ")}], ${level.count})`;
    }
    const all = fieldsOf(new Map(), value);
    const allNames = all.map(([name]) => name);
    const demand = typeof given === "string" || canPrune(value.prototype, allNames, given) ? given : "all";
    const kept = all.filter(([name, field]) => demandOfField(demand, name) !== "none" || !isDispensable(field));
    const fields = kept.map(([name, field]) => this.#column(field, demandOfField(demand, name), level));
    const names = out.scratch(`[${kept.map(([name]) => literal(name)).join(", ")}]`, "names", "always");
    const prototype = value.prototype === Object.prototype ? "" : `, ${out.constant(value.prototype, "prototype")}`;
    return `columns.objectColumn(${names}, [${fields.join(", ")}], ${level.count}${prototype})`;
  }

  #maybe({ gap, isGap, present }: Maybe, demand: Demand, level: Level): string {
    const out = this.#out;
    const flags = this.#array("boolean", `${isGap} ? 1 : 0`, level);
    const [whenTrue, whenFalse] = [newBlock(), newBlock()];
    out.add({ kind: "branch", condition: isGap, whenTrue, whenFalse });
    const blanks: Level["blanks"] = [];
    const column = out.within(whenFalse, () => this.#column(present, demand, { ...level, blanks }));
    for (const blank of blanks) out.within(whenTrue, blank);
    level.blanks.push(...blanks);
    return `columns.withGaps(${literal(gap === MISSING ? "missing" : String(gap))}, ${flags}, () => ${column})`;
  }

  /** Where a row's items begin is read back from the offsets, so a row that is given up leaves nothing behind. */
  #list(list: List, demand: Demand, level: Level): string {
    const out = this.#out;
    const offsets = out.scratch("[0]", "offsets", "batch");
    const [start, count] = [`${offsets}[${level.at}]`, `${offsets}[${level.count}]`];
    out.line(`${offsets}[${level.at} + 1] = ${start} + ${list.length};`);
    level.blanks.push(() => out.line(`${offsets}[${level.at} + 1] = ${start};`));
    let items = "columns.constantColumn(undefined, 0)";
    if (!list.growth?.isAlwaysEmpty()) {
      const [index, body] = [out.variable("index"), newBlock()];
      out.add({ kind: "loop", head: `for (var ${index} = 0; ${index} < ${list.length}; ${index}++)`, body });
      out.depth++;
      items = out.within(body, () => {
        const item = snapshot(out, out.state, list.item(index, true));
        const at = out.bind(`${start} + ${index}`, "at");
        return this.#column(item, demandOfItems(demand), { at, count, isNested: true, blanks: [] });
      });
      out.depth--;
    }
    return `columns.listColumn(new Int32Array(${offsets}.slice(0, ${level.count} + 1)), ${items})`;
  }

  /**
   * Writes one leaf. Rows go to typed arrays that the loop keeps; items, of which there may be any number, to ones that grow.
   * A leaf that is only passed on is not copied.
   */
  #array(type: "int" | "number" | "boolean" | "opaque", code: string, level: Level): string {
    const out = this.#out;
    const typed = { int: "Int32Array", number: "Float64Array", boolean: "Uint8Array", opaque: undefined }[type];
    const isFixed = typed !== undefined && !level.isNested;
    const [, source = ""] = /^(\w+)\[i\]$/.exec(code) ?? [];
    if (isFixed && this.#isRowForRow && out.inputArrays.has(source)) return `${source}.subarray(first, first + kept)`;
    const array = isFixed
      ? out.scratch(`new ${typed}(${MOST_OUTPUT_ROWS})`, "out", "always")
      : out.scratch("[]", "out", "batch");
    out.line(`${array}[${level.at}] = ${code};`, array);
    level.blanks.push(() => out.line(`${array}[${level.at}] = ${typed ? 0 : null};`, array));
    const written = `${array}.slice(0, ${level.count})`;
    return isFixed || typed === undefined ? written : `new ${typed}(${written})`;
  }
}

/** Whether leaving it out could hide no refusal by an encoder. */
function isDispensable(value: Value): boolean {
  if (value.kind === "maybe") return isDispensable(value.present);
  // Its items are judged as they are written.
  if (value.kind === "list") return false;
  if (value.kind !== "composite")
    return value.kind === "date" || (value.kind !== "closure" && typeOf(value) !== "opaque");
  const isOrdinary = value.prototype === Object.prototype || value.prototype === Array.prototype;
  return isOrdinary && fieldsOf(new Map(), value).every(([, field]) => isDispensable(field));
}
