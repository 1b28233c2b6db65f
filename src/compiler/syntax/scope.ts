import type { AnyNode } from "acorn";
import type { Environment } from "../../closure/environment.js";
import { type Emitter, unsupported } from "../code/emitter.js";
import type { Region } from "../code/flow.js";
import { newCell, readCell } from "../values/composites.js";
import { type Cell, constant, type List, type Text, type Value } from "../values/value.js";

/** What the visitors need of each other. */
export interface Evaluator {
  readonly out: Emitter;
  evaluate(node: AnyNode, scope: Scope): Value;
  execute(node: AnyNode, scope: Scope): void;
  /** Declares or assigns to the names of a pattern. */
  bind(pattern: AnyNode, value: Value, scope: Scope, isDeclaration: boolean): void;
  call(callee: Value, args: readonly Value[], self?: Value): Value;
  construct(type: Value, args: readonly Value[]): Value;
  parseJson(text: Text): Value;
}

/** One call of one function. */
export interface Frame {
  readonly environment: Environment;
  readonly self: Value | undefined;
  readonly returned?: Region | undefined;
  /** What a generator has yielded. */
  readonly yielded?: List | undefined;
  readonly broken?: Region | undefined;
  readonly continued?: Region | undefined;
}

export class Scope {
  readonly frame: Frame;
  readonly #out: Emitter;
  readonly #parent: Scope | undefined;
  readonly #variables = new Map<string, { readonly cell: Cell; readonly isConstant: boolean }>();

  constructor(out: Emitter, frame: Frame, parent?: Scope) {
    this.frame = frame;
    this.#out = out;
    this.#parent = parent;
  }

  inner(changes?: Partial<Frame>): Scope {
    return new Scope(this.#out, { ...this.frame, ...changes }, this);
  }

  /** Lends this scope's variables to `use`. A function that is made there and called afterwards is not compiled if it names one. */
  lend(use: (scope: Scope) => void): void {
    const borrower = this.inner();
    use(borrower);
    for (const name of this.#variables.keys()) borrower.declare(name, true);
  }

  /** A variable with no value cannot be read yet, as before its `let`. */
  declare(name: string, isConstant: boolean, value?: Value): void {
    if (!this.#variables.has(name)) this.#variables.set(name, { cell: newCell(this.#out, name, value), isConstant });
  }

  initialise(name: string, value: Value): void {
    this.#out.state.set((this.#find(name) ?? unsupported(`the variable ${name}`)).cell, value);
  }

  assign(name: string, value: Value): void {
    const variable = this.#find(name);
    if (variable === undefined || variable.isConstant) unsupported(`an assignment to \`${name}\``);
    if (variable.cell.initial === undefined && !this.#out.state.has(variable.cell))
      unsupported(`\`${name}\` before its declaration`);
    this.#out.state.set(variable.cell, value);
  }

  read(name: string): Value {
    const variable = this.#find(name);
    if (variable) return readCell(this.#out.state, variable.cell);
    return constant((this.frame.environment.lookUp(name) ?? unsupported(`\`${name}\``)).value);
  }

  #find(name: string): { readonly cell: Cell; readonly isConstant: boolean } | undefined {
    return this.#variables.get(name) ?? (this.#parent ? this.#parent.#find(name) : undefined);
  }
}
