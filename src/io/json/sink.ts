import type { ClassTable } from "../../codec/class-table.js";
import { DEEPEST_VALUE } from "../../codec/format.js";
import { valuesOf } from "../../columns/values.js";
import { Refusal, show } from "../../support/errors.js";
import type { SinkFormat } from "../sink-format.js";
import { hasJsonForm, isAllFields, numberText } from "../text/written-values.js";

/** A deeper value may be a cycle, and takes the careful way. */
const DEEPEST_ORDINARY = 32;

/** Whether `JSON.stringify`, which is far quicker than {@link ExactJson}, would write the value as it is. */
function isOrdinary(value: unknown, depth: number): boolean {
  if (typeof value === "string" || typeof value === "boolean" || value === null) return true;
  if (typeof value === "number") return Math.abs(value) <= Number.MAX_SAFE_INTEGER && !Object.is(value, -0);
  if (typeof value !== "object" || depth > DEEPEST_ORDINARY) return false;
  const prototype: unknown = Object.getPrototypeOf(value);
  if (prototype === Object.prototype) {
    for (const name in value) {
      const field = (value as Record<string, unknown>)[name];
      if (field !== undefined && !isOrdinary(field, depth + 1)) return false;
    }
    return true;
  }
  if (prototype !== Array.prototype) return prototype === Date.prototype && !Number.isNaN((value as Date).getTime());
  const items = value as unknown[];
  for (let index = 0; index < items.length; index++) if (!isOrdinary(items[index], depth + 1)) return false;
  return true;
}

/** Writes a row with its bigints and -0, and refuses whatever JSON would drop or turn into something else. */
class ExactJson {
  readonly #classes: ClassTable;
  /** The way from the row to the value in hand: the objects passed, and the field or index taken in each. */
  readonly #holders: object[] = [];
  readonly #steps: (string | number)[] = [];

  constructor(classes: ClassTable) {
    this.#classes = classes;
  }

  text(given: unknown): string {
    const value = hasJsonForm(given) ? given.toJSON() : given;
    if (typeof value === "string" || typeof value === "boolean" || value === null) return JSON.stringify(value);
    if (typeof value === "bigint") return String(value);
    // Parsers that have integers read "-0" as 0.
    if (Number.isFinite(value)) return Object.is(value, -0) ? "-0.0" : numberText(value as number);
    if (this.#holders.includes(given as object)) throw this.#refuse("refers back to what holds it");
    if (this.#holders.length > DEEPEST_VALUE) throw this.#refuse(`is more than ${DEEPEST_VALUE} levels deep`);
    if (Array.isArray(value)) {
      return `[${Array.from(value, (item, index) => this.#within(given as object, index, item)).join(",")}]`;
    }
    if (!isAllFields(value, this.#classes)) throw this.#refuse(`is ${show(given)}`);
    let fields = "";
    for (const name of Object.keys(value)) {
      const field = value[name];
      if (field !== undefined)
        fields += `${fields && ","}${JSON.stringify(name)}:${this.#within(given as object, name, field)}`;
    }
    return `{${fields}}`;
  }

  #within(holder: object, step: string | number, value: unknown): string {
    this.#holders.push(holder);
    this.#steps.push(step);
    const text = this.text(value);
    this.#holders.pop();
    this.#steps.pop();
    return text;
  }

  #refuse(problem: string): Refusal {
    const steps = this.#steps.slice(0, DEEPEST_ORDINARY).map(stepText);
    const place = steps.length === 0 ? "a row" : `in ${show(this.#holders[0])}, row${steps.join("")}`;
    const remedy = "Map it to null, text, an array or a plain object first, or use saveAsObjectFile";
    return new Refusal("RDD_CANNOT_WRITE", `${place} ${problem}, which JSON cannot hold. ${remedy}.`);
  }
}

function stepText(step: string | number): string {
  return typeof step === "string" && /^[A-Za-z_$][\w$]*$/.test(step) ? `.${step}` : `[${JSON.stringify(step)}]`;
}

export const jsonlSink: SinkFormat = {
  name: "JSON Lines",
  extension: ".jsonl",
  canBeJoined: true,
  compressesItself: false,
  open({ out, task }) {
    const exact = new ExactJson(task.classes);
    return {
      write(batch) {
        for (const row of valuesOf(batch)) out.write(`${isOrdinary(row, 0) ? JSON.stringify(row) : exact.text(row)}\n`);
      },
      finish: () => 0,
    };
  },
};
