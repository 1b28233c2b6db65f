import type { AnyNode, AssignmentExpression, BinaryExpression, UnaryExpression } from "acorn";
import { testPresence } from "../built-ins/methods.js";
import { change, see } from "../model/heap.js";
import { consume, giveAway } from "../model/release.js";
import { type Site, Unfollowable } from "../model/run.js";
import { isNumeric, type Scope, SOME_NUMBER, SOME_VALUE, type Value, type Values } from "../model/values.js";
import { bind, keysNamedBy } from "./patterns.js";

const COMPARISONS: readonly string[] = ["<", "<=", ">", ">=", "==", "!="];

function isNullish(value: Value): boolean {
  return value.kind === "constant" && (value.value === null || value.value === undefined);
}

function isNullLiteral(node: AnyNode): boolean {
  return (
    (node.type === "Literal" && node.raw === "null") ||
    (node.type === "UnaryExpression" && node.operator === "void") ||
    (node.type === "Identifier" && node.name === "undefined")
  );
}

function arithmetic(site: Site, operator: string, left: Values, right: Values): Values {
  const operands = [...left, ...right];
  consume(site, operands);
  if (COMPARISONS.includes(operator)) return [SOME_VALUE];
  return operator !== "+" || operands.every(isNumeric) ? [SOME_NUMBER] : [SOME_VALUE];
}

export function binary(node: BinaryExpression, scope: Scope, site: Site): Values {
  const { operator } = node;
  const [left, right] = [node.left, node.right].map((side) => site.evaluate(side, scope));
  if (operator === "in") return testPresence(site, right, left);
  if (operator === "instanceof" && !right.every(isOrdinaryClass)) return giveAway(site, [...left, ...right]);
  const isNullTest =
    /^[=!]=$/.test(operator) &&
    ((isNullLiteral(node.left) && left.every(isNullish)) || (isNullLiteral(node.right) && right.every(isNullish)));
  if (!isNullTest && !/^([=!]==|instanceof)$/.test(operator)) return arithmetic(site, operator, left, right);
  see([...left, ...right]);
  return [SOME_VALUE];
}

function isOrdinaryClass(type: Value): boolean {
  return (
    type.kind === "captured" && Reflect.get(type.value, Symbol.hasInstance) === Function.prototype[Symbol.hasInstance]
  );
}

export function unary({ operator, argument }: UnaryExpression, scope: Scope, site: Site): Values {
  if (operator === "delete") {
    if (argument.type !== "MemberExpression") throw new Unfollowable(site);
    change(site, site.evaluate(argument.object, scope));
    keysNamedBy(argument, scope, site);
    return [SOME_VALUE];
  }
  const values = site.evaluate(argument, scope);
  if (operator === "void") return [site.run.constant(undefined)];
  if (operator !== "!" && operator !== "typeof") return arithmetic(site, "-", values, []);
  see(values);
  return [SOME_VALUE];
}

export function assignment({ operator, left, right }: AssignmentExpression, scope: Scope, site: Site): Values {
  let values = site.evaluate(right, scope);
  if (operator !== "=") {
    const old = site.evaluate(left, scope);
    if (/^(&&|\|\||\?\?)=$/.test(operator)) {
      see(old);
      bind(left, values, scope, site);
      return [...old, ...values];
    }
    values = arithmetic(site, operator.slice(0, -1), old, values);
  }
  bind(left, values, scope, site);
  return values;
}
