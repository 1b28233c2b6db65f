// Interprets the body of a function, or what a class does to a new instance.
import type { ClassExpression, Pattern } from "acorn";
import { sourceOf } from "../../../closure/reflection.js";
import { treeOf } from "../../../syntax/function-tree.js";
import { awaited, write } from "../model/heap.js";
import { giveAway } from "../model/release.js";
import { type Site, Unfollowable } from "../model/run.js";
import {
  Arguments,
  type Captured,
  Cell,
  type Closure,
  type Frame,
  type FunctionNode,
  isPrimitive,
  type Scope,
  type Values,
} from "../model/values.js";
import { variablesOf } from "./environments.js";
import { closureOf } from "./expressions.js";
import { arrayFrom } from "./literals.js";
import { bind, nameOf } from "./patterns.js";
import { cellsFor, lexicalsOf, scopeWithin, varsOf, writeVariable } from "./scopes.js";
import { execute } from "./statements.js";

const DEEPEST_CALL = 24;

function newFrame(constructs?: Captured): Frame {
  return { self: new Cell(), returned: new Cell(), yielded: new Cell(), constructs };
}

export function enter(caller: Site, callee: Closure | Captured, self: Values, args: Arguments, isNew: boolean): Values {
  if (callee.kind === "closure") return runFunction(caller, callee, callee.node, callee.scope, self, args);
  const tree = typeof callee.value === "function" ? treeOf(callee.value) : undefined;
  const outer = tree && caller.run.root.within(callee).once("scope", () => scopeAround(caller, callee));
  if (!tree || !outer) return giveAway(caller, [callee, ...self, ...args.from(0)]);
  if (tree.type !== "ClassExpression") return runFunction(caller, callee, tree, outer, self, args);
  return isNew ? runClass(caller, callee, tree, outer, self, args) : [];
}

function scopeAround(site: Site, callee: Captured): Scope | undefined {
  const outer = variablesOf(site, callee);
  const text = sourceOf(callee.value as () => void);
  // A function is parsed in brackets, and a method in braces too.
  const isMethod = (treeOf(callee.value)?.start ?? 1) > 1;
  return outer && { variables: new Map(), outer, frame: newFrame(), source: `${isMethod ? "({" : "("}${text}` };
}

function runClass(
  site: Site,
  type: Captured,
  tree: ClassExpression,
  around: Scope,
  self: Values,
  args: Arguments,
): Values {
  const scope = site.within(tree).once("scope", () => ({
    ...around,
    outer: around,
    variables: cellsFor(tree.id ? [tree.id] : []),
    frame: newFrame(type),
  }));
  if (site.run.stack.has(type)) throw new Unfollowable(site);
  if (tree.id) writeVariable(site, scope, tree.id.name, [type]);
  site.add(scope.frame.self, self);
  const { body: members } = tree.body;
  const own = members.find((member) => member.type === "MethodDefinition" && member.kind === "constructor");
  let others: Values = [];
  if (own?.type === "MethodDefinition") others = runFunction(site, type, own.value, scope, self, args);
  else if (tree.superClass)
    others = enter(site.within("super"), site.run.captured(Object.getPrototypeOf(type.value), true), self, args, true);
  // A constructor that returns another object has the fields put on that.
  if (others.some(({ kind }) => kind !== "constant")) throw new Unfollowable(site);
  site.run.stack.set(type, site);
  for (const member of members) {
    if (member.type === "StaticBlock" || member.static) continue;
    const name = nameOf(member as Extract<typeof member, { type: "PropertyDefinition" }>);
    if (name === undefined || name.startsWith("#")) throw new Unfollowable(site);
    if (member.type === "PropertyDefinition" && member.value)
      write(site, self, name, site.evaluate(member.value, scope));
  }
  site.run.stack.delete(type);
  return [];
}

function runFunction(
  caller: Site,
  callee: Closure | Captured,
  node: FunctionNode,
  around: Scope,
  self: Values,
  args: Arguments,
): Values {
  const { stack } = caller.run;
  if (stack.size > DEEPEST_CALL) throw new Unfollowable(caller);
  // A recursive call shares the variables of the call that is under way, and the next pass sees what it put in them.
  const isRecursive = stack.has(callee);
  const site = stack.get(callee) ?? caller.at(node, around);
  const scope = site.once("parameters", () => parameterScope(site, callee, node, around));
  // In sloppy code, a missing `this` is the global object.
  const isUnbound = self.length === 0 || self.some(isPrimitive);
  if (node.type !== "ArrowFunctionExpression")
    site.add(scope.frame.self, isUnbound ? [...self, site.run.captured(globalThis, true)] : self);
  const given = site.once("arguments", () => node.params.map(() => new Cell()));
  for (const [position, parameter] of node.params.entries()) {
    const rest = (): Values => arrayFrom(site.within("rest"), new Arguments(args.listed.slice(position), args.rest));
    site.add(given[position], parameter.type === "RestElement" ? rest() : args.at(position));
  }
  if (!isRecursive) {
    stack.set(callee, site);
    for (const [position, each] of node.params.entries()) {
      bind(each.type === "RestElement" ? each.argument : each, given[position].values, scope, site);
    }
    runBody(site, node, scope);
    stack.delete(callee);
  }
  const { returned, yielded } = scope.frame;
  const results = node.generator ? [...yielded.values, ...returned.values] : returned.values;
  const settled = node.async ? awaited(site, results) : results;
  return node.generator || node.async ? [site.make(node.generator ? "iterator" : "promise", settled)] : results;
}

function parameterScope(site: Site, callee: Closure | Captured, node: FunctionNode, around: Scope): Scope {
  const fresh = newFrame(callee === around.frame.constructs ? callee : undefined);
  const frame = node.type === "ArrowFunctionExpression" ? { ...around.frame, returned: fresh.returned } : fresh;
  const named = {
    ...around,
    outer: around,
    variables: cellsFor(node.type === "FunctionExpression" && node.id ? [node.id] : []),
  };
  for (const cell of named.variables.values()) site.add(cell, [callee]);
  return { ...around, outer: named, variables: cellsFor(node.params), frame };
}

function runBody(outer: Site, { body }: FunctionNode, parameters: Scope): void {
  if (body.type !== "BlockStatement") {
    outer.add(parameters.frame.returned, outer.evaluate(body, parameters));
    return;
  }
  const site = outer.at(body, parameters);
  const declarations = body.body.filter((each) => each.type === "FunctionDeclaration");
  const declared = (): Pattern[] => [...varsOf(body), ...lexicalsOf(body.body), ...declarations.map(({ id }) => id)];
  const scope = scopeWithin(site, parameters, declared);
  for (const [name, cell] of parameters.variables) if (scope.variables.has(name)) scope.variables.set(name, cell);
  for (const each of declarations)
    writeVariable(site, scope, each.id.name, closureOf(each, scope, site.at(each, scope)));
  for (const statement of body.body) if (statement.type !== "FunctionDeclaration") execute(statement, scope, site);
}
