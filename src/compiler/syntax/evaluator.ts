import type { AnyNode } from "acorn";
import { callGlobal, constructGlobal } from "../built-ins/globals.js";
import { type Emitter, unsupported } from "../code/emitter.js";
import type { Closure, Text, Value } from "../values/value.js";
import { EXPRESSIONS } from "./expressions.js";
import { capturedFunction, instantiate } from "./functions.js";
import { bindPattern } from "./patterns.js";
import type { Evaluator, Scope } from "./scope.js";
import { STATEMENTS } from "./statements.js";

/** Loops are written several times over, and V8 does not optimise a very long function. */
const MOST_NODES = 30_000;

/** Runs users' functions on virtual values, which writes the code that does what is left. */
export function newEvaluator(
  out: Emitter,
  parseJson: (text: Text) => Value = () => unsupported("JSON.parse"),
): Evaluator {
  const running = new Set<object>();
  let nodes = 0;

  function visit<Result>(visitors: object, node: AnyNode, scope: Scope): Result {
    if (++nodes > MOST_NODES) unsupported("a very long function");
    const visitor = Reflect.get(visitors, node.type) ?? unsupported(wordsFor(node));
    return visitor(node, scope, evaluator);
  }

  const evaluator: Evaluator = {
    out,
    parseJson,
    evaluate: (node, scope) => visit(EXPRESSIONS, node, scope),
    execute: (node, scope) => visit(STATEMENTS, node, scope),
    bind: (pattern, value, scope, isDeclaration) => bindPattern(evaluator, pattern, value, scope, isDeclaration),

    call(callee, args, self) {
      const builtIn = callee.kind === "constant" ? callGlobal(evaluator, callee.value, args) : undefined;
      if (builtIn) return builtIn;
      const closure = closureFor(evaluator, callee);
      if (closure.isGenerator) unsupported("a generator");
      return once(closure.tree, () => closure.invoke(args, self));
    },

    construct(type, args) {
      if (type.kind !== "constant" || typeof type.value !== "function") unsupported("new of what is no class");
      const made = type.value;
      return constructGlobal(out, made, args) ?? once(made, () => instantiate(evaluator, made, args));
    },
  };

  function once(callee: object, write: () => Value): Value {
    if (running.has(callee)) unsupported("recursion");
    running.add(callee);
    try {
      return write();
    } finally {
      running.delete(callee);
    }
  }

  return evaluator;
}

export function closureFor(evaluator: Evaluator, callee: Value): Closure {
  if (callee.kind === "closure") return callee;
  if (callee.kind !== "constant" || typeof callee.value !== "function")
    unsupported("a call of a function that is not known");
  return capturedFunction(evaluator, callee.value, callee.holder);
}

function wordsFor({ type }: AnyNode): string {
  return `${/^[AEIOU]/.test(type) ? "an" : "a"}${type.replace(/[A-Z]/g, (initial) => ` ${initial.toLowerCase()}`)}`;
}
