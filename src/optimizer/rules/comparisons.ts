// Reads a filter as a list of comparisons that a row must pass, up to the first thing that it cannot be sure of.
import type { AnyNode, BinaryExpression, CallExpression, Pattern, Statement } from "acorn";
import { environmentOf } from "../../closure/environment.js";
import type { Condition, Constant } from "../../columns/conditions.js";
import { treeOf } from "../../syntax/function-tree.js";
import { nameOf } from "../summaries/syntax/patterns.js";
import { cellsFor, lexicalsOf, varsOf } from "../summaries/syntax/scopes.js";
import { type Field, isHarmless, memberOf, type Names, type Term, termOf } from "./terms.js";

const DEEPEST_HELPER = 8;
const MOST_CONSTANTS = 1000;
const MIRRORED = { "===": "===", "<": ">", "<=": ">=", ">": "<", ">=": "<=" } as const;
type Operator = keyof typeof MIRRORED;

/** Adds to `found` what a pure filter requires. Returns whether it does nothing else, so that the next filter can be read. */
export function readComparisons(filter: unknown, found: Condition[]): boolean {
  return readFunction(filter, [{ path: [] }], found, 0);
}

function readFunction(fn: unknown, args: readonly Term[], found: Condition[], depth: number): boolean {
  const [tree, environment] = typeof fn === "function" ? [treeOf(fn), environmentOf(fn)] : [];
  if (
    !tree ||
    !environment ||
    tree.type === "ClassExpression" ||
    tree.async ||
    tree.generator ||
    depth > DEEPEST_HELPER
  )
    return false;
  const { params, body } = tree;
  const statements = body.type === "BlockStatement" ? body.body : [];
  const functions = statements.flatMap((each) => (each.type === "FunctionDeclaration" ? [each.id] : []));
  const declared = cellsFor([
    ...params,
    ...varsOf(body),
    ...lexicalsOf(statements),
    ...functions,
    ...(tree.id ? [tree.id] : []),
  ]);
  const locals = new Map<string, Term>();
  const names: Names = (name) => (declared.has(name) ? locals.get(name) : environment.lookUp(name));

  function bind(pattern: Pattern, term: Term | undefined): boolean {
    if (term === undefined || !isHarmless(term)) return false;
    if (pattern.type === "Identifier") return Boolean(locals.set(pattern.name, term));
    if (pattern.type !== "ObjectPattern" || pattern.properties.length === 0) return false;
    return pattern.properties.every(
      (each) => each.type === "Property" && bind(each.value, memberOf(term, nameOf(each))),
    );
  }

  function readStatement(statement: Statement): boolean {
    if (statement.type === "ExpressionStatement") return statement.directive !== undefined;
    if (statement.type === "VariableDeclaration") {
      return statement.declarations.every(({ id, init }) => bind(id, init ? termOf(init, names) : undefined));
    }
    return statement.type === "ReturnStatement" && !!statement.argument && readTest(statement.argument);
  }

  function readTest(node: AnyNode): boolean {
    if (node.type === "LogicalExpression" && node.operator === "&&") return readTest(node.left) && readTest(node.right);
    const conditions = conditionsIn(node, names);
    if (conditions) found.push(...conditions);
    if (conditions || node.type !== "CallExpression") return conditions !== undefined;
    const [helper, ...given] = [node.callee, ...node.arguments].map((each) => termOf(each, names));
    const terms = given.filter((each) => each !== undefined && isHarmless(each)) as Term[];
    return (
      !!helper &&
      "value" in helper &&
      terms.length === given.length &&
      readFunction(helper.value, terms, found, depth + 1)
    );
  }

  if (functions.length > 0 || !params.every((parameter, at) => bind(parameter, args[at]))) return false;
  if (body.type !== "BlockStatement") return readTest(body);
  const end = statements.findIndex(({ type }) => type === "ReturnStatement");
  return end >= 0 && statements.slice(0, end + 1).every(readStatement);
}

function conditionsIn(node: AnyNode, names: Names): Condition[] | undefined {
  if (node.type === "BinaryExpression") return comparisonIn(node, names);
  if (node.type === "CallExpression") return membershipIn(node, names);
  if (node.type !== "LogicalExpression" || node.operator !== "||") return undefined;
  const [left, right] = [node.left, node.right].map((side) => conditionsIn(side, names));
  if (left?.length !== 1 || right?.length !== 1) return undefined;
  const [a, b] = [left[0], right[0]];
  const [ofA, ofB] = [a, b].map((each) =>
    each.operator === "one of" ? each.constants : each.operator === "===" && [each.constant],
  );
  const isSameOperand = JSON.stringify([a.path, a.through]) === JSON.stringify([b.path, b.through]);
  const { path, through, throwsOnNull } = a;
  return ofA && ofB && isSameOperand
    ? [{ path, through, throwsOnNull, operator: "one of", constants: [...ofA, ...ofB] }]
    : undefined;
}

function comparisonIn(node: BinaryExpression, names: Names): Condition[] | undefined {
  const [left, right] = [node.left, node.right].map((side) => termOf(side, names));
  if (!left || !right) return undefined;
  // It requires nothing that bounds can rule out, but neither can it throw.
  if (node.operator === "!==") return isHarmless(left) && isHarmless(right) ? [] : undefined;
  if (!Object.hasOwn(MIRRORED, node.operator)) return undefined;
  const operator = node.operator as Operator;
  if ("path" in left && "value" in right) return compared(left, operator, right.value);
  return "value" in left && "path" in right ? compared(right, MIRRORED[operator], left.value) : undefined;
}

function compared(field: Field, operator: Operator, constant: unknown): Condition[] | undefined {
  if (field.path.length === 0) return undefined;
  if (field.through === "getUTCFullYear") return comparedByYear(field, operator, constant);
  const isDate = operator !== "===" && isPlainDate(constant);
  return isDate || isComparable(constant)
    ? [{ ...operandOf(field), operator, constant: constant as Constant }]
    : undefined;
}

function comparedByYear({ path }: Field, operator: Operator, year: unknown): Condition[] | undefined {
  // `Date.UTC` takes a year under 100 for one of the 1900s.
  if (typeof year !== "number" || !Number.isInteger(year) || year < 100 || year > 9999) return undefined;
  const operand = operandOf({ path, through: "getTime" });
  const from = (first: number): Condition => ({ ...operand, operator: ">=", constant: Date.UTC(first, 0) });
  const before = (next: number): Condition => ({ ...operand, operator: "<", constant: Date.UTC(next, 0) });
  return {
    "===": [from(year), before(year + 1)],
    "<": [before(year)],
    "<=": [before(year + 1)],
    ">": [from(year + 1)],
    ">=": [from(year)],
  }[operator];
}

function membershipIn({ callee, arguments: args }: CallExpression, names: Names): Condition[] | undefined {
  if (callee.type !== "MemberExpression" || args.length !== 1) return undefined;
  const [holder, field] = [callee.object, args[0]].map((each) => termOf(each, names));
  if (!holder || !("value" in holder) || !field || !("path" in field)) return undefined;
  const name = nameOf(callee);
  const type = name === "has" ? Set : name === "includes" ? Array : undefined;
  const { value } = holder;
  if (
    !type ||
    !(value instanceof type) ||
    Object.getPrototypeOf(value) !== type.prototype ||
    Object.hasOwn(value, name as string)
  )
    return undefined;
  const constants = [...(value as Iterable<unknown>)];
  const isUsable = field.path.length > 0 && field.through !== "getUTCFullYear" && constants.length <= MOST_CONSTANTS;
  return isUsable && constants.every(isComparable)
    ? [{ ...operandOf(field), operator: "one of", constants }]
    : undefined;
}

function operandOf({ path, through }: Field): Pick<Condition, "path" | "through" | "throwsOnNull"> {
  return { path, through: through as Condition["through"], throwsOnNull: path.length > 1 || through === "getTime" };
}

function isComparable(value: unknown): value is Constant {
  return /^(number|bigint|string|boolean)$/.test(typeof value) && !Number.isNaN(value);
}

function isPlainDate(value: unknown): boolean {
  return (
    value instanceof Date &&
    Object.getPrototypeOf(value) === Date.prototype &&
    Reflect.ownKeys(value).length === 0 &&
    !Number.isNaN(value.getTime())
  );
}
