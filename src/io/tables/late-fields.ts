// `({ year, price }) => year % 2 === 0 && price > 9` takes `price` out of every row, but uses it only in even years.
import { compileFunction } from "node:vm";
import type { AnyNode, Pattern } from "acorn";
import { environmentOf } from "../../closure/environment.js";
import { sourceOf } from "../../closure/reflection.js";
import { syntaxOf } from "../../syntax/function-syntax.js";
import { treeOf } from "../../syntax/function-tree.js";

export type Filter = (row: object) => unknown;
type Taken = readonly [variable: string, field: string];

const FIELDS = "__rddFields";
const copies = new WeakMap<Filter, Filter>();

/** A filter with the same answers, in which the fields that it starts by taking out are read only where they are used. */
export function readingLate(filter: Filter): Filter {
  if (!copies.has(filter)) copies.set(filter, copyOf(filter) ?? filter);
  return copies.get(filter) as Filter;
}

function copyOf(filter: Filter): Filter | undefined {
  const source = sourceOf(filter);
  const [tree, syntax, environment] = [treeOf(filter), syntaxOf(source), environmentOf(filter)];
  if (!tree || !syntax || !environment || tree.type === "ClassExpression" || tree.async || tree.generator) return;
  if (syntax.form === "method" || syntax.thisUses.length + syntax.ownUses.length > 0) return;
  const { params, body } = tree;
  if (params.length !== 1) return;

  const rowName = params[0].type === "Identifier" ? params[0].name : undefined;
  const taken = rowName ? [] : fieldsIn(params[0]);
  if (taken === undefined) return;
  const statements = body.type === "BlockStatement" ? body.body : [];
  let restAt = body.start + 1;
  for (const statement of statements) {
    const more = rowName && takenBy(statement, rowName);
    if (!more) break;
    taken.push(...more);
    restAt = statement.end;
  }
  // A tree's positions count a parenthesis before the source.
  const from = (start: number): string => source.slice(start - 1, body.end - 1);
  const rest = body.type === "BlockStatement" ? `{${from(restAt)}` : `(${from(body.start)})`;
  // A `var` may declare one of the same variables again, and keep its value.
  if (taken.length === 0 || /\bvar\b/.test(rest)) return;

  const names = [...syntax.free.keys()];
  const captured = names.map((name) => environment.lookUp(name));
  if (captured.includes(undefined) || !syntax.parsesAsStrict) return;
  const code = `with (${FIELDS}) return (function () { "use strict"; return (() => ${rest})(); })();`;
  const run = compileFunction(code, [FIELDS, rowName ?? `${FIELDS}Row`, ...names]);
  return (row) => {
    const getters = taken.map(([variable, field]) => [variable, { get: () => Reflect.get(row, field) }]);
    return run(Object.create(null, Object.fromEntries(getters)), row, ...captured.map((each) => each?.value));
  };
}

/** Of `{ a, b: c }`. Undefined for any other pattern. */
function fieldsIn(pattern: Pattern): Taken[] | undefined {
  if (pattern.type !== "ObjectPattern") return undefined;
  return allOf(pattern.properties, (each) => {
    if (each.type !== "Property" || each.computed || each.value.type !== "Identifier") return undefined;
    return [[each.value.name, each.key.type === "Literal" ? String(each.key.value) : (nameOf(each.key) as string)]];
  });
}

/** Of `const { a } = row, b = row.b`. Undefined for any other statement. */
function takenBy(statement: AnyNode, rowName: string): Taken[] | undefined {
  if (statement.type !== "VariableDeclaration" || statement.kind === "var") return undefined;
  return allOf(statement.declarations, ({ id, init }) => {
    if (nameOf(init) === rowName) return fieldsIn(id);
    if (init?.type !== "MemberExpression" || init.computed || nameOf(init.object) !== rowName) return undefined;
    const [variable, field] = [nameOf(id), nameOf(init.property)];
    return variable && field ? [[variable, field]] : undefined;
  });
}

function allOf<Item>(items: readonly Item[], read: (item: Item) => Taken[] | undefined): Taken[] | undefined {
  const taken = items.map(read);
  return taken.includes(undefined) ? undefined : (taken as Taken[][]).flat();
}

function nameOf(node: AnyNode | null | undefined): string | undefined {
  return node?.type === "Identifier" ? node.name : undefined;
}
