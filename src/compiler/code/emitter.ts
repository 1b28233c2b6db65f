import type { State } from "../values/value.js";
import { type Block, newBlock, type Statement } from "./block.js";
import { grouped } from "./print.js";

/** The compiler has met something that it does not understand. Rows that get there run as written. */
export class Unsupported {
  readonly reason: string;
  /** Whether all of the function's rows do. */
  readonly isTotal: boolean;

  constructor(reason: string, isTotal = false) {
    this.reason = reason;
    this.isTotal = isTotal;
  }
}

export function unsupported(reason: string): never {
  throw new Unsupported(reason);
}

/** The loop holds what was captured as constants, so it would not see what a slow row wrote. */
export function refuseWrite(): never {
  throw new Unsupported("a change to a captured object", true);
}

/** Where the code for one loop is written, with what is known at that place. */
export class Emitter {
  /** Runs once for each thread, and once for each batch. */
  readonly setUp: Block = newBlock();
  readonly prologue: Block = newBlock();
  /** The objects that the code refers to. They are passed in, so that equal code can be used again with others. */
  readonly constants: unknown[] = [];
  /** What was taken as given of captured objects. The code may run only while these hold. */
  readonly assumptions: (() => boolean)[] = [];

  /** The variables that hold the typed arrays of the loop's input. */
  readonly inputArrays = new Set<string>();

  block: Block = newBlock();
  state: State = new Map();
  /** How many of the user's loops enclose this place. */
  depth = 0;
  /** Which of the functions is being compiled. */
  step = 0;
  /** The variable that holds the `TextBuilder`, once a function has made a string. */
  builder: string | undefined;
  /** Why rows may leave the loop, by step. */
  readonly reasons = new Map<number, string>();
  /** Takes back what was noted for code that turns out not to be kept. */
  readonly undoers: (() => void)[] = [];

  #variables = 0;
  readonly #hoisted = new Map<string, string>();

  /** Counts up, so it also tells which of two things was made first. */
  tick(): number {
    return ++this.#variables;
  }

  variable(hint: string): string {
    return `${/^[A-Za-z]\w{0,30}$/.test(hint) ? hint : "v"}_${this.tick()}`;
  }

  add(statement: Statement): void {
    this.block.statements.push(statement);
  }

  line(text: string, target?: string): void {
    this.add({ kind: "line", text, target });
  }

  /** A comment for whoever reads the code. It holds no text of the user's. */
  note(text: string): void {
    this.add({ kind: "note", text });
  }

  /** Names the value of an expression that cannot throw. It is left out if nothing uses it. */
  bind(expression: string, hint = "v"): string {
    const name = this.variable(hint);
    this.line(`var ${name} = ${expression};`, name);
    return name;
  }

  /** Names the value of an expression that may throw, and so must run even if nothing uses it. */
  bindChecked(expression: string, hint = "v"): string {
    const name = this.variable(hint);
    this.line(`var ${name} = ${expression};`);
    return name;
  }

  /** Names a value that is the same for a whole batch. */
  hoist(expression: string, hint: string): string {
    const name = this.#hoisted.get(expression) ?? this.#declare(this.prologue, expression, hint);
    this.#hoisted.set(expression, name);
    return name;
  }

  /** An array of the loop's own, which lasts for a batch or for as long as the code. */
  scratch(expression: string, hint: string, lasts: "batch" | "always"): string {
    return this.#declare(lasts === "batch" ? this.prologue : this.setUp, expression, hint);
  }

  constant(value: unknown, hint = "constant"): string {
    if (!this.constants.includes(value)) this.constants.push(value);
    return this.hoist(`constants[${this.constants.indexOf(value)}]`, hint);
  }

  /** Gives up on the row. Nothing that the loop did for it can be seen, so the functions can start over on it. */
  bail(reason: string): void {
    if (!this.reasons.has(this.step)) this.reasons.set(this.step, reason);
    this.line(this.#bailing());
  }

  guard(condition: string): void {
    this.bailIf(`!${grouped(condition)}`);
  }

  bailIf(condition: string): void {
    this.line(`if (${condition}) ${this.#bailing()}`);
  }

  /** A place to which code can be added later. */
  hole(): Block {
    const hole = newBlock();
    this.add(hole);
    return hole;
  }

  within<T>(block: Block, write: () => T): T {
    const outer = this.block;
    this.block = block;
    try {
      return write();
    } finally {
      this.block = outer;
    }
  }

  #bailing(): string {
    return `{ slowStep = ${this.step}; break rows; }`;
  }

  #declare(block: Block, expression: string, hint: string): string {
    const name = this.variable(hint);
    block.statements.push({ kind: "line", text: `const ${name} = ${expression};`, target: name });
    return name;
  }
}

/** A primitive as code. This, and names that the emitter has checked, is all of the user's text that enters a loop. */
export function literal(value: unknown): string {
  if (typeof value === "string") return JSON.stringify(value);
  if (typeof value === "symbol") unsupported("a symbol");
  const text = Object.is(value, -0) ? "-0" : typeof value === "bigint" ? `${value}n` : String(value);
  return text.startsWith("-") ? `(${text})` : text;
}
