// Writes the parser of one shape. A name enters its code only as a JSON string literal, or as the numbers that its bytes make.
import {
  type Column,
  constantColumn,
  listColumn,
  nullableColumn,
  objectColumn,
  scalarColumn,
  type TextColumn,
} from "../columns/column.js";
import { type Demand, demandOfField, demandOfItems } from "../columns/demand.js";
import { compileBound } from "../support/compile.js";
import type { Field, JsonShape } from "./shape.js";
import { offsetsOfLists, textOfRanges, valuesOfRanges } from "./slots.js";
import {
  NULL,
  readInteger,
  readNumber,
  skipBoolean,
  skipNumber,
  skipPlainText,
  skipRestOfText,
  skipSpace,
  skipValue,
} from "./tokens.js";

/**
 * Clears `isOdd` for each line that fits. `rooms` has the room for items of each list, and learns it: a list that lacks room asks
 * for more and gives `undefined`.
 */
export type ShapeParser = (
  lines: TextColumn,
  words: DataView,
  isOdd: Uint8Array,
  rooms: number[],
) => Column | undefined;

const HELPERS = {
  ...{ readInteger, readNumber, skipBoolean, skipNumber, skipPlainText, skipRestOfText, skipSpace, skipValue },
  ...{ constantColumn, listColumn, nullableColumn, objectColumn, scalarColumn },
  ...{ offsetsOfLists, textOfRanges, valuesOfRanges },
};

/** Without `isSpaced`, white space between tokens is odd. */
export function compileShape(shape: JsonShape, demand: Demand, isSpaced: boolean): ShapeParser {
  return compileBound(new ParserWriter(isSpaced).source(shape, demand), HELPERS);
}

/** The lines, or the items of one list: the names in the code of the current row, of the rows so far, and of the room for them. */
interface Level {
  readonly row: string;
  readonly count: string;
  readonly room: string;
}

/** Statements that move `at` over a value, and the expression that makes its column after the last line. */
interface Code {
  readonly scan: string;
  readonly column: string;
}

const GIVE_UP = "continue lines;";
const CHECK = `if (at < 0) ${GIVE_UP}`;

class ParserWriter {
  readonly #isSpaced: boolean;
  /** The variables that the loop fills, with their first values. */
  readonly #arrays = new Map<string, string>();
  readonly #lists: Level[] = [];
  #names = 0;

  constructor(isSpaced: boolean) {
    this.#isSpaced = isSpaced;
  }

  source(shape: JsonShape, demand: Demand): string {
    const { scan, column } = this.#value(shape, demand, { row: "line", count: "count", room: "count" });
    const lists = (code: (level: Level, index: number) => string): string => this.#lists.map(code).join("\n");
    const shared = ["count", ...this.#arrays.keys(), ...this.#lists.map(({ room }) => room)].join(", ");
    // The loop has a function to itself: V8 optimises it during the first batch, before any code after it has run.
    return `
      function scan({ bytes, starts, ends }, words, isOdd, rooms, counts, ${shared}) {
        ${lists(({ count }) => `let ${count} = 0;`)}
        lines: for (let line = 0; ; line++) {
          ${lists(({ count }, index) => `counts[${index}] = ${count};`)}
          if (line === count) return true;
          const end = ends[line];
          let at = starts[line], from = 0;
          ${this.#space("at")}
          ${scan}
          if (at === end) isOdd[line] = 0;
        }
      }
      return function parse(text, words, isOdd, rooms) {
        const count = text.length, counts = new Int32Array(${this.#lists.length});
        ${lists(({ room }, index) => `const ${room} = rooms[${index}] ??= count + 1;`)}
        ${[...this.#arrays].map(([name, array]) => `const ${name} = ${array};`).join("\n")}
        if (!scan(text, words, isOdd, rooms, counts, ${shared})) return undefined;
        ${lists(({ count }, index) => `const ${count} = counts[${index}]; rooms[${index}] = ${count} + (${count} >> 1) + 16;`)}
        return ${column};
      };`;
  }

  /** Declares an array with a place for each row. Gives the code of the current place, and of those that were used. */
  #array(type: string, { row, count, room }: Level, extra = 0): { name: string; place: string; used: string } {
    const name = `a${this.#names++}`;
    this.#arrays.set(name, `new ${type}(${room} + ${extra})`);
    return { name, place: `${name}[${row}]`, used: room === count ? name : `${name}.subarray(0, ${count} + ${extra})` };
  }

  #space(offset: string): string {
    return this.#isSpaced ? `${offset} = skipSpace(bytes, ${offset}, end);` : "";
  }

  /** Its scan takes the space after the value too. */
  #value(shape: JsonShape, demand: Demand, level: Level): Code {
    const isNull = `at + 4 <= end && words.getInt32(at, true) === ${NULL}`;
    let { scan, column } = this.#present(shape, demand, level);
    if (shape.type === "unknown") scan = `if (${isNull}) at += 4; else ${GIVE_UP}`;
    else if (shape.isNullable && shape.type !== "any") {
      const gaps = demand === "none" ? undefined : this.#array("Uint8Array", level);
      scan = `if (${isNull}) { at += 4; ${gaps ? `${gaps.place} = 1;` : ""} } else { ${scan} }`;
      column = `nullableColumn("null", ${gaps?.used}, ${column})`;
    }
    return {
      scan: `${scan}\n${this.#space("at")}`,
      column: demand === "none" ? `constantColumn(undefined, ${level.count})` : column,
    };
  }

  #present(shape: JsonShape, demand: Demand, level: Level): Code {
    const isWanted = demand !== "none";
    switch (shape.type) {
      case "unknown":
        return { scan: "", column: `constantColumn(null, ${level.count})` };
      case "integer":
      case "number":
        return this.#number(shape.type === "integer", isWanted, level);
      case "boolean":
        return this.#boolean(isWanted, level);
      case "text":
        return this.#text(isWanted, level);
      case "object":
        return this.#object(shape.fields, demand, level);
      case "list":
        return this.#list(shape.items as JsonShape, demand, level);
      case "any":
        return this.#any(isWanted, level);
    }
  }

  #number(isInteger: boolean, isWanted: boolean, level: Level): Code {
    if (!isWanted) return { scan: `at = skipNumber(bytes, at, end); ${CHECK}`, column: "" };
    const { name, used } = this.#array(isInteger ? "Int32Array" : "Float64Array", level);
    return {
      scan: `at = ${isInteger ? "readInteger" : "readNumber"}(bytes, at, end, ${name}, ${level.row}); ${CHECK}`,
      column: `scalarColumn("number", ${used})`,
    };
  }

  #boolean(isWanted: boolean, level: Level): Code {
    const scan = `from = at; at = skipBoolean(words, at, end); ${CHECK}`;
    if (!isWanted) return { scan, column: "" };
    const { place, used } = this.#array("Int32Array", level);
    return { scan: `${scan} ${place} = from + "false".length - at;`, column: `scalarColumn("boolean", ${used})` };
  }

  #text(isWanted: boolean, level: Level): Code {
    const [starts, ends] = isWanted ? [this.#array("Int32Array", level), this.#array("Int32Array", level)] : [];
    const keep = (end: string): string => (starts && ends ? `${starts.place} = from; ${ends.place} = ${end};` : "");
    return {
      scan: `if (bytes[at] !== ${code('"')}) ${GIVE_UP}
        from = at + 1;
        at = skipPlainText(words, from, end);
        if (at < end && bytes[at] === ${code('"')}) { ${keep("at")} at++; }
        else { at = skipRestOfText(bytes, words, at, end); ${CHECK} ${keep("~(at - 1)")} }`,
      column: `textOfRanges(text, ${starts?.used}, ${ends?.used})`,
    };
  }

  #any(isWanted: boolean, level: Level): Code {
    const scan = `from = at; at = skipValue(bytes, words, at, end, 0); if (at < 0 || at > end) ${GIVE_UP}`;
    if (!isWanted) return { scan, column: "" };
    const [starts, ends] = [this.#array("Int32Array", level), this.#array("Int32Array", level)];
    return {
      scan: `${scan} ${starts.place} = from; ${ends.place} = at;`,
      column: `valuesOfRanges(text, ${starts.used}, ${ends.used})`,
    };
  }

  #list(items: JsonShape, demand: Demand, level: Level): Code {
    const each = (item: string): string => `${this.#sign("[")}
      if (bytes[at] !== ${code("]")}) for (;;) {
        ${item}
        if (bytes[at] !== ${code(",")}) break;
        at++; ${this.#space("at")}
      }
      if (bytes[at++] !== ${code("]")}) ${GIVE_UP}`;
    if (demand === "none") return { scan: each(this.#value(items, demand, level).scan), column: "" };
    const index = this.#lists.length;
    const inner = { row: `item${index}`, count: `count${index}`, room: `room${index}` };
    this.#lists.push(inner);
    const firsts = this.#array("Int32Array", level, 1);
    const { scan, column } = this.#value(items, demandOfItems(demand), inner);
    const item = `if (${inner.count} === ${inner.room}) { rooms[${index}] *= 4; return false; }
      const ${inner.row} = ${inner.count}++;
      ${scan}`;
    return {
      scan: `${firsts.place} = ~${inner.count}; ${each(item)}`,
      column: `listColumn(offsetsOfLists(${firsts.used}, ${inner.count}), ${column})`,
    };
  }

  #object(fields: readonly Field[], demand: Demand, level: Level): Code {
    const inside = `inside${this.#names++}`;
    const firstRequired = fields.findIndex(({ isOptional }) => !isOptional);
    const codes = fields.map((field, at) => {
      const isFirst = at === 0 || (firstRequired >= 0 && firstRequired < at ? false : `at === ${inside}`);
      return this.#field(field, isFirst, demandOfField(demand, field.name), level);
    });
    const kept = [...fields.keys()].filter((at) => demandOfField(demand, fields[at].name) !== "none");
    const names = JSON.stringify(kept.map((at) => fields[at].name));
    return {
      scan: `${this.#sign("{")} const ${inside} = at;
        ${codes.map(({ scan }) => scan).join("\n")}
        if (bytes[at++] !== ${code("}")}) ${GIVE_UP}`,
      column: `objectColumn(${names}, [${kept.map((at) => codes[at].column).join(", ")}], ${level.count})`,
    };
  }

  /** `isFirst` is code if only the line can tell. */
  #field({ name, shape, isOptional }: Field, isFirst: boolean | string, demand: Demand, level: Level): Code {
    const label = `field${this.#names++}`;
    const gaps = isOptional && demand !== "none" ? this.#array("Uint8Array", level) : undefined;
    const miss = isOptional ? `{ ${gaps ? `${gaps.place} = 1;` : ""} break ${label}; }` : GIVE_UP;
    const take = (...spellings: string[]): string =>
      `${spellings.map((text) => `if (${isAtFrom(text)}) from += ${Buffer.byteLength(text)}; else`).join(" ")} ${miss}
      ${this.#space("from")}`;
    const keys = spellingsOf(name);
    const comma = isFirst === true ? "" : `if (!(${isFirst})) { ${take(",")} }`;
    const key =
      this.#isSpaced || isFirst !== false
        ? `${comma} ${take(...keys)} ${take(":")}`
        : take(...keys.map((text) => `,${text}:`));
    const { scan, column } = this.#value(shape, demand, level);
    return {
      scan: `${label}: { from = at; ${key} at = from;\n${scan} }`,
      column: gaps ? `nullableColumn("missing", ${gaps.used}, ${column})` : column,
    };
  }

  #sign(sign: string): string {
    return `if (bytes[at++] !== ${code(sign)}) ${GIVE_UP} ${this.#space("at")}`;
  }
}

const code = (sign: string): number => sign.charCodeAt(0);

/** As JavaScript writes a name, and as Python does, in ASCII. */
function spellingsOf(name: string): string[] {
  const plain = JSON.stringify(name);
  const ascii = plain.replace(/[\u0080-\uffff]/g, (unit) => `\\u${code(unit).toString(16).padStart(4, "0")}`);
  return ascii === plain ? [plain] : [plain, ascii];
}

/** The condition that some text lies at `from`. Its last word may overlap the one before. */
function isAtFrom(text: string): string {
  const bytes = Buffer.from(text);
  const { length } = bytes;
  if (length < 4) return [...bytes].map((byte, at) => `bytes[from + ${at}] === ${byte}`).join(" && ");
  const offsets = Array.from({ length: Math.ceil(length / 4) }, (_, word) => Math.min(4 * word, length - 4));
  const tests = offsets.map((at) => `words.getInt32(from + ${at}, true) === ${bytes.readInt32LE(at)}`);
  return `from + ${length} <= end && ${tests.join(" && ")}`;
}
