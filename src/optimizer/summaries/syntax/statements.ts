import type { AnyNode, ForInStatement, ForOfStatement } from "acorn";
import { listKeys } from "../built-ins/functions.js";
import { awaited, iterate, see } from "../model/heap.js";
import { keepUntracked } from "../model/release.js";
import { type Site, Unfollowable } from "../model/run.js";
import { type Scope, SOME_VALUE, type Values } from "../model/values.js";
import { type Visitors, visit } from "./expressions.js";
import { bind } from "./patterns.js";
import { lexicalsOf, scopeWithin } from "./scopes.js";

type Optional = AnyNode | null | undefined;

export function execute(node: Optional, scope: Scope, outer: Site): void {
  if (node) visit(STATEMENTS, node, scope, outer.at(node, scope));
}

function test(node: Optional, scope: Scope, site: Site): void {
  if (node) see(site.evaluate(node, scope));
}

function loop(
  node: ForInStatement | ForOfStatement,
  outer: Scope,
  site: Site,
  itemsOf: (values: Values) => Values,
): void {
  const { left, right, body } = node;
  const scope = scopeWithin(site, outer, () => lexicalsOf([left]));
  const target = left.type === "VariableDeclaration" ? left.declarations[0].id : left;
  bind(target, itemsOf(site.evaluate(right, scope)), scope, site);
  execute(body, scope, site);
}

function conditional(node: { test: AnyNode; body: AnyNode }, scope: Scope, site: Site): void {
  test(node.test, scope, site);
  execute(node.body, scope, site);
}

function nothing(): void {}

const STATEMENTS: Visitors<unknown> = {
  EmptyStatement: nothing,
  BreakStatement: nothing,
  ContinueStatement: nothing,
  WhileStatement: conditional,
  DoWhileStatement: conditional,
  ExpressionStatement: ({ expression }, scope, site) => site.evaluate(expression, scope),
  LabeledStatement: ({ body }, scope, site) => execute(body, scope, site),
  ReturnStatement: ({ argument }, scope, site) =>
    argument && site.add(scope.frame.returned, site.evaluate(argument, scope)),
  ThrowStatement: ({ argument }, scope, site) => keepUntracked(site, site.evaluate(argument, scope)),
  ForInStatement: (node, scope, site) => loop(node, scope, site, (values) => listKeys(site, values)),
  ForOfStatement: (node, scope, site) =>
    loop(node, scope, site, (values) => (node.await ? awaited(site, iterate(site, values)) : iterate(site, values))),
  VariableDeclaration({ kind, declarations }, scope, site) {
    if (kind.endsWith("using")) throw new Unfollowable(site);
    for (const { id, init } of declarations) if (init) bind(id, site.evaluate(init, scope), scope, site);
  },
  BlockStatement({ body }, outer, site) {
    const scope = scopeWithin(site, outer, () => lexicalsOf(body));
    for (const statement of body) execute(statement, scope, site);
  },
  IfStatement(node, scope, site) {
    test(node.test, scope, site);
    execute(node.consequent, scope, site);
    execute(node.alternate, scope, site);
  },
  ForStatement({ init, update, ...rest }, outer, site) {
    const scope = scopeWithin(site, outer, () => lexicalsOf([init]));
    if (init?.type === "VariableDeclaration") execute(init, scope, site);
    else if (init) site.evaluate(init, scope);
    test(rest.test, scope, site);
    execute(rest.body, scope, site);
    if (update) site.evaluate(update, scope);
  },
  SwitchStatement({ discriminant, cases }, outer, site) {
    test(discriminant, outer, site);
    const scope = scopeWithin(site, outer, () => lexicalsOf(cases.flatMap(({ consequent }) => consequent)));
    for (const each of cases) {
      test(each.test, scope, site);
      for (const statement of each.consequent) execute(statement, scope, site);
    }
  },
  TryStatement({ block, handler, finalizer }, scope, site) {
    for (const part of [block, handler, finalizer]) execute(part, scope, site);
  },
  CatchClause({ param, body }, outer, site) {
    const scope = scopeWithin(site, outer, () => (param ? [param] : []));
    if (param) bind(param, [SOME_VALUE], scope, site);
    execute(body, scope, site);
  },
};
