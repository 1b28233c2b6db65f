import type { Column } from "../columns/column.js";
import type { Demand } from "../columns/demand.js";
import type { ParsedLines } from "../json/lines-parser.js";
import { type AnyArray, appendAll, eachItem, listOf } from "./built-ins/array-access.js";
import { negated, truth } from "./built-ins/operators.js";
import { Emitter, Unsupported, unsupported } from "./code/emitter.js";
import { leave, PATH_ENDED, path, type Region, region, when } from "./code/flow.js";
import { type Program, programOf, type Stop } from "./code/program.js";
import { closureFor, newEvaluator } from "./syntax/evaluator.js";
import type { Evaluator } from "./syntax/scope.js";
import { itemsOf, newTuple } from "./values/composites.js";
import { inputColumn } from "./values/input.js";
import { frozen } from "./values/layout.js";
import { newList } from "./values/lists.js";
import { type Destination, MOST_OUTPUT_ROWS, OutputWriter } from "./values/output.js";
import { present, typeOf } from "./values/primitives.js";
import { constant, isTuple, real, type Text, UNDEFINED, type Value } from "./values/value.js";

export interface Step {
  /** A `partitionLoop` is a `mapPartitions` generator that `isRowByRow`. */
  readonly kind:
    | "map"
    | "filter"
    | "flatMap"
    | "mapValues"
    | "flatMapValues"
    | "keyBy"
    | "keys"
    | "values"
    | "partitionLoop";
  readonly fn: unknown;
  /** Of the rows that leave it. */
  readonly demand: Demand;
}

export interface Input {
  readonly rows: Column;
  /** Its lines as JSON, once it is known that a function wants them. */
  readonly parsed: ParsedLines | undefined;
}

/** `"selects"` gives the numbers of the rows that pass some filters, in place of the rows. */
export type Use = Destination["use"] | "selects";

/** Gives the rows that come of the input's, from `first` until there are `limit` of them or one has to run as written. */
export type StepsLoop = (
  input: Column,
  json: ParsedLines | undefined,
  first: number,
  limit: number,
  constants: readonly unknown[],
  stop: Stop,
) => Column;

/** As the slow step of a stop: the row is sound, but what it gives does not fit beside the others. */
export const NO_ROOM = -2;

export interface CompiledSteps {
  /** Absent if not even the first step could be compiled. */
  readonly program: Program<StepsLoop> | undefined;
  /** How many steps it runs. */
  readonly steps: number;
  /** Whether it would get further with the lines parsed. */
  readonly wantsJson: boolean;
  /** By step: what sends rows to the slow path, or for the first step that it does not run, why not. */
  readonly reasons: ReadonlyMap<number, string>;
}

/** Compiles as many of the first steps as it can, for inputs of one type. */
export function compileSteps(input: Input, steps: readonly Step[], most: number, use: Use): CompiledSteps {
  let obstacle: [number, string][] = [];
  for (let count = most; count > 0; ) {
    const writer = new StepsWriter(
      input,
      steps.slice(0, count),
      count < steps.length && use !== "selects" ? "runs" : use,
    );
    const program = writer.write();
    if (writer.parsesJson && !input.parsed)
      return { program: undefined, steps: 0, wantsJson: true, reasons: new Map() };
    if (program)
      return {
        program,
        steps: count,
        wantsJson: false,
        reasons: new Map([...writer.out.reasons, ...obstacle]),
      };
    count = Math.min(writer.reached, count - 1);
    obstacle = [[count, writer.obstacle]];
  }
  return { program: undefined, steps: 0, wantsJson: false, reasons: new Map(obstacle) };
}

class StepsWriter {
  readonly out = new Emitter();
  /** The furthest step that was begun, and what ended the furthest path. */
  reached = 0;
  obstacle = "no row gets through it";
  parsesJson = false;
  readonly #evaluator: Evaluator = newEvaluator(this.out, (text) => this.#parsed(text));
  readonly #input: Input;
  readonly #steps: readonly Step[];
  readonly #use: Use;
  #row: Value | undefined;
  #result: string | undefined;

  constructor(input: Input, steps: readonly Step[], use: Use) {
    this.#input = input;
    this.#steps = steps;
    this.#use = use;
  }

  write(): Program<StepsLoop> | undefined {
    const { out } = this;
    try {
      const row = inputColumn(out, this.#input.rows, "input").read("i");
      // Whole lines are made real faster all together than one by one.
      this.#row = row.kind === "text" ? { ...row, string: `${out.hoist("text.linesOf(input)", "lines")}[i]` } : row;
      // A change to a row would be lost where only its number is given.
      this.#from(0, this.#use === "selects" ? frozen(this.#row) : this.#row);
    } catch (thrown) {
      if (thrown instanceof Unsupported) this.obstacle = thrown.reason;
      else if (thrown !== PATH_ENDED) throw thrown;
      return undefined;
    }
    if (this.#result === undefined) return undefined;
    const outline = {
      parameters: "input, json, first, limit",
      before: "i = first, n = 0, kept = 0, ",
      head: "for (const end = input.length; i < end && n < limit; i++, kept = n)",
      result: this.#result,
    };
    return programOf(out, outline, this.#steps.length - 1);
  }

  /** Writes the steps from one on, for a row that any of them may drop. */
  #from(first: number, given: Value): void {
    region(this.out, "row", (dropped) => {
      try {
        this.#run(first, given, dropped);
      } catch (thrown) {
        if (thrown instanceof Unsupported && this.out.step >= this.reached - 1) this.obstacle = thrown.reason;
        throw thrown;
      }
      return UNDEFINED;
    });
  }

  #run(first: number, given: Value, dropped: Region): void {
    const { out } = this;
    let row = given;
    for (let at = first; at < this.#steps.length; at++) {
      const { kind, fn } = this.#steps[at];
      out.step = at;
      this.reached = Math.max(this.reached, at);
      out.note(kind);
      const [key, value] = /Values$|^keys$|^values$/.test(kind) ? this.#pairOf(row) : [undefined, row];
      const withKey = (result: Value): Value => (key ? newTuple(out, [key, result]) : result);
      if (kind === "keys" || kind === "values") row = kind === "keys" ? (key as Value) : value;
      else if (kind === "map" || kind === "mapValues") row = withKey(this.#call(fn, value));
      else if (kind === "keyBy") row = newTuple(out, [this.#call(fn, row), row]);
      else if (kind === "filter") this.#filter(this.#call(fn, row), dropped);
      else {
        const items = this.#expand(fn, kind === "partitionLoop" ? newTuple(out, [row]) : value);
        const goOn = (item: Value): void => this.#from(at + 1, withKey(item));
        // A later step may change the key, which all the items share.
        if (key) eachItem(out, items, goOn);
        else this.#takeItems(items, goOn);
        return;
      }
    }
    this.reached = this.#steps.length;
    this.#emit(row);
  }

  /** Where it can, the later steps are written in place of the push, so that no item is stored. */
  #takeItems(items: AnyArray, goOn: (item: Value) => void): void {
    const { out } = this;
    const push = items.kind === "list" ? items.growth?.onlyPush() : undefined;
    if (push === undefined) {
      eachItem(out, items, goOn);
      return;
    }
    const failure = path(out, push.place, () => {
      out.depth++;
      goOn(push.item());
    });
    if (failure) throw failure;
  }

  #call(fn: unknown, argument: Value): Value {
    return this.#evaluator.call(constant(fn), [argument]);
  }

  #pairOf(given: Value): Value[] {
    const row = present(this.out, given);
    const items = isTuple(row) ? itemsOf(this.out.state, row) : [];
    return items.length === 2 ? items : unsupported("rows that are not known to be pairs");
  }

  #filter(verdict: Value, dropped: Region): void {
    const { out } = this;
    const given = verdict.kind === "maybe" ? verdict.present : verdict;
    // A promise is refused, and any object with a method `then` counts as one.
    const mayBeThenable =
      given.kind === "composite" ? given.cells.has("then") || "then" in given.prototype : typeOf(given) === "opaque";
    if (mayBeThenable) unsupported("a filter that gives an object");
    when(out, negated(truth(out, verdict)), () => leave(out, dropped));
  }

  /** The later steps are written once, so several items go through a list. */
  #expand(fn: unknown, argument: Value): AnyArray {
    const { out } = this;
    const closure =
      typeof fn === "function" && Symbol.toStringTag in fn ? closureFor(this.#evaluator, constant(fn)) : undefined;
    const items = listOf(out, closure ? closure.invoke([argument], undefined) : this.#call(fn, argument));
    if (items.kind === "list" || items.cells.size <= 1) return items;
    const list = newList(out);
    appendAll(out, list, items);
    return list;
  }

  #emit(row: Value): void {
    const { out } = this;
    out.note("the row is written to its columns");
    if (out.depth > 0) out.line(`if (n === ${MOST_OUTPUT_ROWS}) { slowStep = ${NO_ROOM}; break rows; }`);
    const use = this.#use;
    const isRowForRow = this.#steps.every(({ kind }) => /^(map|mapValues|keyBy|keys|values)$/.test(kind));
    this.#result =
      use === "selects"
        ? new OutputWriter(out, "copies").write(real("int", "i"), "all")
        : new OutputWriter(out, use, isRowForRow).write(row, this.#steps[this.#steps.length - 1].demand);
    out.undoers.push(() => {
      this.#result = undefined;
    });
    out.line("n++;");
  }

  /** The whole batch is parsed before the loop, so only the row itself can be. */
  #parsed(text: Text): Value {
    const { out } = this;
    if (text !== this.#row || this.parsesJson || out.depth > 0) unsupported("JSON.parse of what is not the whole line");
    this.parsesJson = true;
    const { rows } = this.#input.parsed ?? unsupported("JSON.parse");
    out.guard(`${out.hoist("json.isOdd", "isOdd")}[i] === 0`);
    return inputColumn(out, rows, out.hoist("json.rows", "parsed")).read("i");
  }
}
