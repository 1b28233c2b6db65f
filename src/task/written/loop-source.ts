import type { Form } from "../../graph/kernel.js";
import type { StepKind } from "../../graph/node.js";
import type { LoopInput } from "./loop-input.js";

export type InputForm = LoopInput["form"];

/** Where a loop left off, so that its next call can go on from there. */
export class Bookmark {
  /** In the input: an index, or the user's iterator. */
  next = 0;
  readonly source: Iterator<unknown> | undefined;
  isDone = false;
  /** In what a `flatMap` returned for one row: an array and an index, or an iterator. */
  list: readonly unknown[] = [];
  item = 0;
  iterator: Iterator<unknown> | undefined = undefined;
  key: unknown = undefined;
  /** The row that gave the iterator, for its errors. */
  row: unknown = undefined;

  constructor(source: Iterator<unknown> | undefined) {
    this.source = source;
  }

  /** Lets the user's unfinished generators run their `finally`, as leaving a `for … of` would. */
  close(): void {
    if (this.isDone) return;
    this.iterator?.return?.();
    this.source?.return?.();
  }
}

/** The expressions that hold the current row. While a pair is in two variables, no array exists for it. */
type Row = { readonly whole: string } | { readonly key: string; readonly value: string };

interface Opening {
  readonly columns: string;
  readonly rowsLeft: string;
  readonly read: string;
  readonly row: Row;
}

const END = "{ mark.isDone = true; break; }";

const OPENINGS: Record<InputForm, Opening> = {
  rows: {
    columns: "inValues = input.values",
    rowsLeft: "inValues.length - i",
    read: `if (i >= inValues.length) ${END} const row = inValues[i++];`,
    row: { whole: "row" },
  },
  pairs: {
    columns: "inKeys = input.keys, inValues = input.values",
    rowsLeft: "inValues.length - i",
    read: `if (i >= inValues.length) ${END} const key = inKeys[i], value = inValues[i++];`,
    row: { key: "key", value: "value" },
  },
  matches: {
    columns: "inKeys = input.keys, lefts = input.lefts, rights = input.rights",
    rowsLeft: "inKeys.length - i",
    read: `if (i >= inKeys.length) ${END} const key = inKeys[i], left = lefts[i], right = rights[i++];`,
    row: { key: "key", value: "[left, right]" },
  },
  iterable: {
    columns: "source = mark.source",
    rowsLeft: "limit",
    read: `const read = source.next(); if (read.done) ${END} const row = read.value;`,
    row: { whole: "row" },
  },
};

export function expands(step: StepKind): boolean {
  return step === "flatMap" || step === "flatMapValues";
}

/**
 * Writes one loop for a run of steps, of which at most one {@link expands}. Each call of it returns a batch of up to `limit`
 * rows. No text of the user's enters it. For `filter(f).map(g)` feeding a shuffle, it is, less the error handling:
 *
 *     while (n < limit) {
 *       if (i >= inValues.length) break;
 *       const row = inValues[i++];
 *       if (!f0(row)) continue;
 *       const v1 = f1(row);
 *       keys[n] = v1[0]; values[n++] = v1[1];
 *     }
 *
 * V8 inlines `f1` and sees that the pair never leaves the loop, so it is not allocated. As a generator, which would need no
 * {@link Bookmark}, the same loop measured four times slower.
 */
export function loopSource(input: InputForm, steps: readonly StepKind[], wanted: Form): string {
  const { columns, rowsLeft, read, row } = OPENINGS[input];
  const writer = new LoopWriter(row);
  for (const [index, step] of steps.entries()) writer.step(step, index);
  const emitsPairs = writer.finish(wanted, steps.length);
  const { head, tail } = writer;
  const body = tail
    ? `while (n < limit) { ${tail.join("\n")} } if (n >= limit) break; ${read} ${head.join("\n")}`
    : `${read} ${head.join("\n")}`;
  return `function loop(input, mark, limit, functions, faults) {
    ${steps.map((_, index) => `const f${index} = functions[${index}];`).join(" ")}
    const ${columns};
    let n = 0, i = mark.next, list = mark.list, item = mark.item, iterator = mark.iterator, listKey = mark.key;
    const room = ${tail ? "limit" : `Math.min(limit, ${rowsLeft})`};
    const keys = ${emitsPairs ? "new Array(room)" : "undefined"}, values = new Array(room);
    while (n < limit) { ${body} }
    mark.next = i; mark.list = list; mark.item = item; mark.key = listKey;
    if (n < room) { values.length = n; ${emitsPairs ? "keys.length = n;" : ""} }
    return { keys, values };
  }`;
}

class LoopWriter {
  /** What is done for each row of the input, and then for each item that it expands to. */
  readonly head: string[] = [];
  tail: string[] | undefined;
  #row: Row;
  #variables = 0;

  constructor(row: Row) {
    this.#row = row;
  }

  step(kind: StepKind, at: number): void {
    switch (kind) {
      case "map":
        this.#row = { whole: this.#call(at, this.#whole()) };
        return;
      case "flatMap":
        this.#row = { whole: this.#each(at, this.#call(at, this.#whole())) };
        return;
      case "filter": {
        const whole = this.#declare(this.#whole());
        const keep = this.#call(at, whole);
        this.#write(`if (!${keep}) continue;`);
        this.#write(
          `if (${keep} !== true && typeof ${keep}.then === "function") throw faults.promised(${at}, ${keep});`,
        );
        this.#row = { whole };
        return;
      }
      case "keyBy": {
        const value = this.#declare(this.#whole());
        this.#row = { key: this.#call(at, value), value };
        return;
      }
    }
    const { key, value } = this.#pair(at);
    if (kind === "keys") this.#row = { whole: key };
    else if (kind === "values") this.#row = { whole: this.#declare(value) };
    else if (kind === "mapValues") this.#row = { key, value: this.#call(at, value) };
    else {
      this.#write(`listKey = ${key};`);
      this.#row = { key: "listKey", value: this.#each(at, this.#call(at, value)) };
    }
  }

  /** Returns whether the loop emits pairs. */
  finish(wanted: Form, consumer: number): boolean {
    if (wanted === "rows" || (wanted === "columns" && "whole" in this.#row)) {
      this.#write(`values[n++] = ${this.#whole()};`);
      return false;
    }
    const { key, value } = this.#pair(consumer);
    this.#write(`keys[n] = ${key}; values[n++] = ${value};`);
    return true;
  }

  #write(line: string): void {
    (this.tail ?? this.head).push(line);
  }

  #whole(): string {
    return "whole" in this.#row ? this.#row.whole : `[${this.#row.key}, ${this.#row.value}]`;
  }

  #pair(at: number): { readonly key: string; readonly value: string } {
    if (!("whole" in this.#row)) return this.#row;
    const { whole } = this.#row;
    this.#write(`if (!Array.isArray(${whole}) || ${whole}.length !== 2) throw faults.notPair(${at}, ${whole});`);
    this.#row = { key: this.#declare(`${whole}[0]`), value: this.#declare(`${whole}[1]`) };
    return this.#row;
  }

  #declare(expression: string): string {
    const name = `v${this.#variables++}`;
    this.#write(`const ${name} = ${expression};`);
    return name;
  }

  #call(at: number, argument: string): string {
    const name = `v${this.#variables++}`;
    const onError = `catch (thrown) { throw faults.threw(${at}, thrown, ${this.#whole()}); }`;
    this.#write(`let ${name}; try { ${name} = f${at}(${argument}); } ${onError}`);
    return name;
  }

  /** Ends the head by taking up what the function returned, and starts the tail with its next item. */
  #each(at: number, returned: string): string {
    if (this.tail) throw new Error("A loop can expand its rows only once.");
    this.#write(`if (Array.isArray(${returned})) { list = ${returned}; item = 0; }
      else { mark.row = ${this.#whole()}; iterator = mark.iterator = faults.iteratorOf(${at}, ${returned}, mark.row); }`);
    this.tail = [
      `let member;
      if (iterator === undefined) { if (item >= list.length) break; member = list[item++]; }
      else {
        let step; try { step = iterator.next(); } catch (thrown) { throw faults.threw(${at}, thrown, mark.row); }
        if (step.done) { iterator = mark.iterator = undefined; break; }
        member = step.value;
      }`,
    ];
    return "member";
  }
}
