import type { AnyNode, CallExpression, Expression, MemberExpression, SpreadElement } from "acorn";
import { appendAll, arrayOf, listOf } from "../built-ins/array-access.js";
import { ownFields, readMember, writeMember } from "../built-ins/members.js";
import { callMethod } from "../built-ins/methods.js";
import { binary, isNullish, toText, truth, unary } from "../built-ins/operators.js";
import { unsupported } from "../code/emitter.js";
import { branch, leave, type Region, region, when } from "../code/flow.js";
import { itemsOf, mayBeMissing, newComposite } from "../values/composites.js";
import { newList } from "../values/lists.js";
import { isNumeric, typeOf } from "../values/primitives.js";
import { constant, isVirtualObject, MISSING, UNDEFINED, type Value } from "../values/value.js";
import { closureOf } from "./functions.js";
import { keyOf, nameOf } from "./patterns.js";
import type { Evaluator, Scope } from "./scope.js";

type Visitors = {
  readonly [Type in AnyNode["type"]]?: (
    node: Extract<AnyNode, { type: Type }>,
    scope: Scope,
    evaluator: Evaluator,
  ) => Value;
};

export const EXPRESSIONS: Visitors = {
  Identifier: ({ name }, scope) => scope.read(name),

  // The tree's own regular expression is shared with other readers of the tree.
  Literal: ({ value, regex }) =>
    regex ? { ...constant(new RegExp(regex.pattern, regex.flags)), isLiteral: true } : constant(value),

  ThisExpression: (_, { frame }) => frame.self ?? unsupported("this"),

  TemplateLiteral: ({ quasis, expressions }, scope, { out, evaluate }) =>
    expressions.reduce<Value>(
      (text, expression, at) =>
        binary(
          out,
          "+",
          binary(out, "+", text, toText(out, evaluate(expression, scope))),
          constant(quasis[at + 1].value.cooked),
        ),
      constant(quasis[0].value.cooked),
    ),

  ArrayExpression({ elements }, scope, evaluator) {
    const { out } = evaluator;
    if (elements.length === 0) return newList(out);
    return arrayOf(
      out,
      elements.map((element) => argumentOf(evaluator, element ?? unsupported("an array with a hole"), scope)),
    );
  },

  ObjectExpression({ properties }, scope, evaluator) {
    const fields = new Map<string, Value>();
    for (const property of properties) {
      if (property.type === "SpreadElement") {
        for (const [name, value] of ownFields(evaluator.out, evaluator.evaluate(property.argument, scope)))
          add(fields, name, value);
      } else {
        if (property.kind !== "init" || property.method) unsupported("an object with methods");
        const name = nameOf(keyOf(evaluator, property, scope));
        add(fields, name, evaluator.evaluate(property.value, scope));
      }
    }
    return newComposite(evaluator.out, Object.prototype, fields);
  },

  ArrowFunctionExpression: (node, scope, evaluator) => closureOf(evaluator, node, scope),
  FunctionExpression: (node, scope, evaluator) => closureOf(evaluator, node, scope),

  UnaryExpression: ({ operator, argument }, scope, { out, evaluate }) =>
    operator === "delete" ? unsupported("delete") : unary(out, operator, evaluate(argument, scope)),

  BinaryExpression: ({ operator, left, right }, scope, { out, evaluate }) =>
    binary(out, operator, evaluate(left, scope), evaluate(right, scope)),

  LogicalExpression: ({ operator, left, right }, scope, evaluator) =>
    logical(evaluator, operator, evaluator.evaluate(left, scope), () => evaluator.evaluate(right, scope)),

  ConditionalExpression: ({ test, consequent, alternate }, scope, { out, evaluate }) =>
    branch(
      out,
      truth(out, evaluate(test, scope)),
      () => evaluate(consequent, scope),
      () => evaluate(alternate, scope),
    ),

  SequenceExpression: ({ expressions }, scope, { evaluate }) =>
    expressions.map((each) => evaluate(each, scope)).pop() as Value,

  AssignmentExpression({ operator, left, right }, scope, evaluator) {
    const { out, evaluate, bind } = evaluator;
    const given = (): Value => evaluate(right, scope);
    if (left.type !== "Identifier" && left.type !== "MemberExpression") {
      const value = given();
      bind(left, value, scope, false);
      return value;
    }
    const { read, write } = placeOf(evaluator, left, scope);
    if (operator === "=") return write(given());
    const combining = operator.slice(0, -1);
    if (/^(&&|\|\||\?\?)$/.test(combining)) return logical(evaluator, combining, read(), () => write(given()));
    return write(binary(out, combining, read(), given()));
  },

  UpdateExpression({ operator, argument, prefix }, scope, evaluator) {
    const { read, write } = placeOf(evaluator, argument, scope);
    const before = read();
    if (!isNumeric(typeOf(before))) unsupported(`${operator} on what is no number`);
    const after = write(binary(evaluator.out, operator[0], before, constant(1)));
    return prefix ? after : before;
  },

  ChainExpression: ({ expression }, scope, evaluator) =>
    region(evaluator.out, "chain", (end) => link(evaluator, expression, scope, end)),
  MemberExpression: (node, scope, evaluator) => link(evaluator, node, scope),
  CallExpression: (node, scope, evaluator) => link(evaluator, node, scope),

  NewExpression: (node, scope, evaluator) =>
    evaluator.construct(evaluator.evaluate(node.callee, scope), argumentsOf(evaluator, node.arguments, scope)),

  YieldExpression({ argument, delegate }, scope, { out, evaluate }) {
    const yielded = scope.frame.yielded ?? unsupported("a yield");
    const value = argument ? evaluate(argument, scope) : UNDEFINED;
    if (delegate) appendAll(out, yielded, listOf(out, value));
    else yielded.growth?.push(value);
    return UNDEFINED;
  },
};

/** A field that is set twice keeps its first place. Those with numbers for names would go before all others. */
function add(fields: Map<string, Value>, name: string, value: Value): void {
  const earlier = fields.get(name);
  const isUnsure = earlier !== undefined && (mayBeMissing(earlier) || mayBeMissing(value));
  if (isUnsure || name === "__proto__" || /^\d+$/.test(name)) unsupported(`the field ${name}`);
  fields.set(name, value);
}

function logical({ out }: Evaluator, operator: string, left: Value, right: () => Value): Value {
  const there = (): Value => (left.kind === "maybe" && left.gap !== MISSING ? left.present : left);
  if (operator === "??") return branch(out, isNullish(out, left), right, there);
  if (operator === "||") return branch(out, truth(out, left), there, right);
  const falsy = left.kind === "maybe" && isVirtualObject(left.present) ? constant(left.gap) : left;
  return branch(out, truth(out, left), right, () => falsy);
}

/** A variable or a member, whose object and key are evaluated once. */
function placeOf(evaluator: Evaluator, node: AnyNode, scope: Scope): { read(): Value; write(value: Value): Value } {
  if (node.type !== "Identifier" && node.type !== "MemberExpression") unsupported(node.type);
  const member =
    node.type === "MemberExpression" &&
    ([evaluator.evaluate(node.object, scope), keyOf(evaluator, node, scope)] as const);
  return {
    read: () => (member ? readMember(evaluator, ...member) : evaluator.evaluate(node, scope)),
    write(value) {
      if (member) writeMember(evaluator, ...member, value);
      else evaluator.bind(node, value, scope, false);
      return value;
    },
  };
}

/** A member or a call. A `?.` that meets nothing jumps to the end of its chain. */
function link(evaluator: Evaluator, node: AnyNode, scope: Scope, end?: Region): Value {
  const { out } = evaluator;
  const before = (owner: MemberExpression | CallExpression, inner: AnyNode): Value => {
    const value =
      inner.type === "MemberExpression" || inner.type === "CallExpression"
        ? link(evaluator, inner, scope, end)
        : evaluator.evaluate(inner, scope);
    if (!owner.optional) return value;
    when(out, isNullish(out, value), () => leave(out, end as Region));
    return value.kind === "maybe" ? value.present : value;
  };
  if (node.type === "MemberExpression")
    return readMember(evaluator, before(node, node.object), keyOf(evaluator, node, scope));
  if (node.type !== "CallExpression") return evaluator.evaluate(node, scope);
  const { callee } = node;
  if (callee.type === "ChainExpression") unsupported("a chain in brackets");
  if (callee.type !== "MemberExpression")
    return evaluator.call(before(node, callee), argumentsOf(evaluator, node.arguments, scope));
  const receiver = before(callee, callee.object);
  const name = nameOf(keyOf(evaluator, callee, scope));
  return callMethod(evaluator, receiver, name, () => argumentsOf(evaluator, node.arguments, scope));
}

function argumentOf(
  { out, evaluate }: Evaluator,
  node: Expression | SpreadElement,
  scope: Scope,
): Value | { readonly spread: Value } {
  if (node.type !== "SpreadElement") return evaluate(node, scope);
  // Copied now, since a later argument may change it.
  return { spread: arrayOf(out, [{ spread: listOf(out, evaluate(node.argument, scope)) }]) };
}

function argumentsOf(evaluator: Evaluator, nodes: readonly (Expression | SpreadElement)[], scope: Scope): Value[] {
  return nodes.flatMap((node) => {
    const argument = argumentOf(evaluator, node, scope);
    if (!("spread" in argument)) return [argument];
    const { spread } = argument;
    return spread.kind === "composite"
      ? itemsOf(evaluator.out.state, spread)
      : unsupported("a spread of any length in a call");
  });
}
