import type { Form } from "../graph/kernel.js";
import type { StepKind } from "../graph/node.js";

export type InputForm = "rows" | "pairs" | "matches" | "iterable";

/** The expressions that hold the current row. While a pair is in two variables, no array exists for it. */
type Row = { readonly whole: string } | { readonly key: string; readonly value: string };

const OPENINGS: Record<
  InputForm,
  { readonly before: string; readonly loop: string; readonly row: Row; readonly rows: string }
> = {
  rows: {
    before: "const inValues = input.values;",
    loop: "for (let i = 0; i < inValues.length; i++) { const row = inValues[i];",
    row: { whole: "row" },
    rows: "inValues.length",
  },
  pairs: {
    before: "const inKeys = input.keys, inValues = input.values;",
    loop: "for (let i = 0; i < inValues.length; i++) { const key = inKeys[i], value = inValues[i];",
    row: { key: "key", value: "value" },
    rows: "inValues.length",
  },
  matches: {
    before: "const inKeys = input.keys, lefts = input.lefts, rights = input.rights;",
    loop: "for (let i = 0; i < inKeys.length; i++) { const key = inKeys[i], left = lefts[i], right = rights[i];",
    row: { key: "key", value: "[left, right]" },
    rows: "inKeys.length",
  },
  iterable: {
    before: "",
    loop: "for (const row of input.iterable) {",
    row: { whole: "row" },
    rows: "Array.isArray(input.iterable) ? input.iterable.length : limit",
  },
};

/**
 * Writes one loop for a run of steps. No text of the user's enters it. For `filter(f).map(g)` feeding a shuffle, it is,
 * less the error handling:
 *
 *     for (let i = 0; i < inValues.length; i++) { const row = inValues[i];
 *       if (!f0(row)) continue;
 *       const v1 = f1(row);
 *       keys[n] = v1[0]; values[n] = v1[1];
 *       if (++n >= limit) yield ...
 *     }
 *
 * V8 inlines `f1` and sees that the pair never leaves the loop, so it is not allocated.
 */
export function loopSource(input: InputForm, steps: readonly StepKind[], wanted: Form): string {
  const writer = new LoopWriter(OPENINGS[input].row);
  for (const [index, step] of steps.entries()) writer.step(step, index);
  const emitsPairs = writer.finish(wanted, steps.length);
  const columns = emitsPairs ? ["keys", "values"] : ["values"];
  const batch = emitsPairs ? "{ keys, values }" : "{ keys: undefined, values }";
  const functions = steps.map((_, index) => `const f${index} = functions[${index}];`);
  // A column that starts at its full length never grows. A small input does not get a large one.
  const room = writer.closings.length > 0 ? "limit" : `Math.min(limit, ${OPENINGS[input].rows})`;
  const begin = `limit = pace.rows; n = 0; ${columns.map((column) => `${column} = new Array(${room});`).join(" ")}`;
  const emit = `const full = ${batch}; pace.measure(full); yield full;`;
  return `function* loop(input, functions, faults, pace) {
    ${functions.join(" ")} ${OPENINGS[input].before}
    let keys, values, limit, n; ${begin}
    ${OPENINGS[input].loop}
      ${writer.lines.join("\n")}
      if (++n >= limit) { ${emit} ${begin} }
      ${writer.closings.reverse().join("\n")}
    }
    if (n > 0) { ${columns.map((column) => `${column}.length = n;`).join(" ")} ${emit} }
  }`;
}

class LoopWriter {
  readonly lines: string[] = [];
  readonly closings: string[] = [];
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
        this.lines.push(`if (!${keep}) continue;`);
        this.lines.push(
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
    else this.#row = { key, value: this.#each(at, this.#call(at, value)) };
  }

  /** Returns whether the loop emits pairs. */
  finish(wanted: Form, consumer: number): boolean {
    if (wanted === "rows" || (wanted === "either" && "whole" in this.#row)) {
      this.lines.push(`values[n] = ${this.#whole()};`);
      return false;
    }
    const { key, value } = this.#pair(consumer);
    this.lines.push(`keys[n] = ${key}; values[n] = ${value};`);
    return true;
  }

  #whole(): string {
    return "whole" in this.#row ? this.#row.whole : `[${this.#row.key}, ${this.#row.value}]`;
  }

  #pair(at: number): { readonly key: string; readonly value: string } {
    if (!("whole" in this.#row)) return this.#row;
    const { whole } = this.#row;
    this.lines.push(`if (!Array.isArray(${whole}) || ${whole}.length !== 2) throw faults.notPair(${at}, ${whole});`);
    this.#row = { key: this.#declare(`${whole}[0]`), value: this.#declare(`${whole}[1]`) };
    return this.#row;
  }

  #declare(expression: string): string {
    const name = `v${this.#variables++}`;
    this.lines.push(`const ${name} = ${expression};`);
    return name;
  }

  #call(at: number, argument: string): string {
    const name = `v${this.#variables++}`;
    const onError = `catch (thrown) { throw faults.threw(${at}, thrown, ${this.#whole()}); }`;
    this.lines.push(`let ${name}; try { ${name} = f${at}(${argument}); } ${onError}`);
    return name;
  }

  /** One loop serves arrays and other iterables. `for...of` would allocate an iterator for each array, as the body can yield. */
  #each(at: number, list: string): string {
    const name = `v${this.#variables++}`;
    const [iterator, index] = [`${name}Iterator`, `${name}Index`];
    const row = this.#whole();
    this.lines.push(`let ${iterator};
      try {
        if (!Array.isArray(${list})) ${iterator} = faults.iteratorOf(${at}, ${list}, ${row});
        for (let ${index} = 0; ; ${index}++) {
          let ${name};
          if (${iterator} === undefined) { if (${index} >= ${list}.length) break; ${name} = ${list}[${index}]; }
          else { const step = ${iterator}.next(); if (step.done) { ${iterator} = undefined; break; } ${name} = step.value; }`);
    this.closings.push(
      `} } catch (thrown) { throw faults.threw(${at}, thrown, ${row}); } finally { ${iterator}?.return?.(); }`,
    );
    return name;
  }
}
