import type { AnyNode, ClassExpression, Function as FunctionNode } from "acorn";
import { environmentOf } from "../../closure/environment.js";
import { type Callable, ownValue } from "../../closure/reflection.js";
import { treeOf } from "../../syntax/function-tree.js";
import { namesIn } from "../../syntax/nodes.js";
import { unsupported } from "../code/emitter.js";
import { region } from "../code/flow.js";
import { newComposite, newTuple, setField } from "../values/composites.js";
import { newList } from "../values/lists.js";
import { isPrimitive, typeOf } from "../values/primitives.js";
import { type Closure, constant, UNDEFINED, type Value } from "../values/value.js";
import { declareLexical, hoistedNames } from "./declarations.js";
import { type Evaluator, Scope } from "./scope.js";

/** A function that is written inside another. */
export function closureOf(evaluator: Evaluator, tree: FunctionNode, scope: Scope): Closure {
  const closure: Closure = {
    kind: "closure",
    tree,
    isGenerator: tree.generator,
    invoke(args, self) {
      const outer = scope.inner(tree.type === "ArrowFunctionExpression" ? {} : { self });
      if (tree.type === "FunctionExpression" && tree.id) outer.declare(tree.id.name, true, closure);
      return inline(evaluator, tree, args, outer);
    },
  };
  return closure;
}

/** A function that was captured, or a method of a class that was. */
export function capturedFunction(evaluator: Evaluator, fn: Callable, holder?: object): Closure {
  const [tree, scope] = treeAndScope(evaluator, fn, holder);
  return tree.type === "ClassExpression" ? unsupported("a class that is called") : closureOf(evaluator, tree, scope);
}

function treeAndScope(
  evaluator: Evaluator,
  fn: Callable,
  holder?: object,
): [NonNullable<ReturnType<typeof treeOf>>, Scope] {
  const environment = environmentOf(fn, holder);
  const tree = environment && treeOf(fn);
  if (!tree) unsupported(`a call of \`${ownValue(fn, "name") || "a function"}\``);
  return [tree, new Scope(evaluator.out, { environment, self: undefined })];
}

/** Writes a function's body in place of its call. A generator runs to its end at once, and gives a list. */
function inline(evaluator: Evaluator, tree: FunctionNode, args: readonly Value[], outer: Scope): Value {
  const { out } = evaluator;
  if (tree.async) unsupported("an async function");
  const yielded = tree.generator ? newList(out) : undefined;
  const result = region(out, "call", (returned) => {
    const parameters = outer.inner({ returned, yielded, broken: undefined, continued: undefined });
    const names = tree.params.flatMap(namesIn);
    for (const name of names) parameters.declare(name, false);
    for (const [at, pattern] of tree.params.entries()) {
      if (pattern.type === "RestElement")
        evaluator.bind(pattern.argument, newTuple(out, args.slice(at)), parameters, true);
      else evaluator.bind(pattern, args[at] ?? UNDEFINED, parameters, true);
    }
    if (tree.body.type !== "BlockStatement") return evaluator.evaluate(tree.body, parameters);
    // A function in a parameter's default does not see the body's variables. A `var` starts as the parameter of its name.
    const body = parameters.inner();
    for (const name of tree.body.body.flatMap((statement) => hoistedNames(statement)))
      body.declare(name, false, names.includes(name) ? parameters.read(name) : UNDEFINED);
    runBody(evaluator, tree.body.body, body);
    return UNDEFINED;
  });
  return yielded ?? result;
}

function runBody(evaluator: Evaluator, statements: readonly AnyNode[], scope: Scope): void {
  declareLexical(statements, scope);
  for (const statement of statements) {
    if (statement.type !== "FunctionDeclaration" || !statement.id) continue;
    scope.declare(statement.id.name, false);
    scope.initialise(statement.id.name, closureOf(evaluator, statement, scope));
  }
  for (const statement of statements) if (statement.type !== "FunctionDeclaration") evaluator.execute(statement, scope);
}

/** `new` of one of the user's classes that extends nothing. */
export function instantiate(evaluator: Evaluator, type: Callable, args: readonly Value[]): Value {
  const [tree, scope] = treeAndScope(evaluator, type);
  const prototype = ownValue(type, "prototype") as object | undefined;
  if (!prototype || Object.getPrototypeOf(prototype) !== Object.prototype) unsupported("a class that extends another");
  const self = newComposite(evaluator.out, prototype, []);
  const inner = scope.inner({ self });
  if (tree.id) inner.declare(tree.id.name, true, constant(type));
  const body = tree.type === "ClassExpression" ? initialiseFields(evaluator, tree, inner, self) : tree;
  if (body?.type === "ArrowFunctionExpression" || body?.generator) unsupported("what is no constructor");
  const returned = body ? inline(evaluator, body, args, inner) : UNDEFINED;
  return returned === self || isPrimitive(typeOf(returned))
    ? self
    : unsupported("a constructor that returns an object");
}

/** Returns the constructor, if the class has one. */
function initialiseFields(
  evaluator: Evaluator,
  tree: ClassExpression,
  scope: Scope,
  self: Value,
): FunctionNode | undefined {
  let body: FunctionNode | undefined;
  for (const member of tree.body.body) {
    if (member.type === "StaticBlock" || member.static) continue;
    if (member.key.type === "PrivateIdentifier") unsupported("a class with private members");
    if (member.type === "MethodDefinition") {
      if (member.kind === "constructor") body = member.value;
    } else if (member.computed || member.key.type !== "Identifier" || self.kind !== "composite") {
      unsupported("a field with a computed name");
    } else {
      setField(
        evaluator.out,
        self,
        member.key.name,
        member.value ? evaluator.evaluate(member.value, scope) : UNDEFINED,
      );
    }
  }
  return body;
}
