import type { AnyNode, CallExpression } from "acorn";
import { awaited, iterate, read, see } from "../model/heap.js";
import { consume } from "../model/release.js";
import { type Site, Unfollowable } from "../model/run.js";
import { type Closure, type FunctionNode, type Scope, SOME_NUMBER, SOME_VALUE, type Values } from "../model/values.js";
import { call, callMethod, construct } from "./calls.js";
import { arrayLiteral, listOf, objectLiteral } from "./literals.js";
import { assignment, binary, unary } from "./operators.js";
import { bind, keysNamedBy } from "./patterns.js";
import { readVariable } from "./scopes.js";

export type Visitors<Result> = {
  readonly [Type in AnyNode["type"]]?: (node: Extract<AnyNode, { type: Type }>, scope: Scope, site: Site) => Result;
};

/** Syntax that has no visitor ends the analysis. */
export function visit<Result>(visitors: Visitors<Result>, node: AnyNode, scope: Scope, site: Site): Result {
  const visitor = visitors[node.type];
  if (visitor === undefined) throw new Unfollowable(site);
  return visitor(node as never, scope, site);
}

export function closureOf(node: FunctionNode, scope: Scope, site: Site): Values {
  return [site.once("closure", (): Closure => ({ kind: "closure", node, scope }))];
}

function callExpression({ callee, arguments: given }: CallExpression, scope: Scope, site: Site): Values {
  const args = listOf(given, scope, site);
  if (callee.type === "Super") {
    const { constructs, self } = scope.frame;
    if (constructs === undefined) throw new Unfollowable(site);
    const parent = site.run.captured(Object.getPrototypeOf(constructs.value), true);
    site.add(self, site.run.interpreter.enter(site, parent, self.values, args, true));
    return self.values;
  }
  const member = callee.type === "ChainExpression" ? callee.expression : callee;
  if (member.type !== "MemberExpression") return call(site, site.evaluate(callee, scope), [], args);
  const receivers = site.evaluate(member.object, scope);
  return site.each(keysNamedBy(member, scope, site), (key) => callMethod(site.within(key), receivers, key, args));
}

const EXPRESSIONS: Visitors<Values> = {
  Identifier: ({ name }, scope, site) => readVariable(site, scope, name),
  Literal: ({ regex, value }, _, site) => [regex ? SOME_VALUE : site.run.constant(value as string)],
  ThisExpression: (_, scope) => scope.frame.self.values,
  ArrayExpression: arrayLiteral,
  ObjectExpression: objectLiteral,
  ArrowFunctionExpression: closureOf,
  FunctionExpression: closureOf,
  BinaryExpression: binary,
  UnaryExpression: unary,
  AssignmentExpression: assignment,
  CallExpression: callExpression,
  NewExpression: (node, scope, site) =>
    construct(site, site.evaluate(node.callee, scope), listOf(node.arguments, scope, site)),
  ChainExpression: ({ expression }, scope, site) => site.evaluate(expression, scope),
  SequenceExpression: ({ expressions }, scope, site) =>
    expressions.map((each) => site.evaluate(each, scope)).pop() ?? [],
  AwaitExpression: ({ argument }, scope, site) => awaited(site, site.evaluate(argument, scope)),
  MemberExpression(node, scope, site) {
    const holders = site.evaluate(node.object, scope);
    see(holders);
    return site.each(keysNamedBy(node, scope, site), (key) => read(site, holders, key));
  },
  TemplateLiteral({ expressions }, scope, site) {
    for (const each of expressions) consume(site, site.evaluate(each, scope));
    return [SOME_VALUE];
  },
  UpdateExpression({ argument }, scope, site) {
    consume(site, site.evaluate(argument, scope));
    bind(argument, [SOME_NUMBER], scope, site);
    return [SOME_NUMBER];
  },
  LogicalExpression({ left, right }, scope, site) {
    const tested = site.evaluate(left, scope);
    see(tested);
    return [...tested, ...site.evaluate(right, scope)];
  },
  ConditionalExpression({ test, consequent, alternate }, scope, site) {
    see(site.evaluate(test, scope));
    return [...site.evaluate(consequent, scope), ...site.evaluate(alternate, scope)];
  },
  YieldExpression({ argument, delegate }, scope, site) {
    const values = argument ? site.evaluate(argument, scope) : [];
    const yielded = delegate ? iterate(site, values) : values;
    site.add(scope.frame.yielded, yielded);
    // What a generator returns is among its items.
    return delegate ? yielded : [SOME_VALUE];
  },
};

export function evaluate(node: AnyNode, scope: Scope, site: Site): Values {
  return visit(EXPRESSIONS, node, scope, site);
}
