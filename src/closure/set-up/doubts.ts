// Code that has run on the driver and that workers do not repeat, though it may have changed a setting.
import type { AnyNode } from "acorn";
import { childrenOf, contains, isFunctionNode, keyName, lastName } from "../../syntax/nodes.js";
import { carrierOf } from "./aliases.js";
import { chainFrom, pathFrom } from "./changes.js";
import type { UserModule } from "./user-module.js";
import type { Mention } from "./user-program.js";

export interface Doubt extends Mention {
  /** The keys and values that it handed over. Without them, any difference may be its work. */
  readonly clues?: ReadonlySet<unknown>;
}

/** A call that is given options or a table may keep them, whatever its name. */
export function doubtAt({ module, node }: Mention): Doubt[] {
  const callee = pathFrom(module, node);
  const call = module.parentOf(callee);
  if (call.type !== "CallExpression" || call.callee !== callee) return [];
  const chain = chainFrom(module, call);
  const given = [call, ...module.around(call)]
    .filter(({ end }) => contains(chain, end - 1))
    .flatMap((each) => (each.type === "CallExpression" && each.start === call.start ? each.arguments : []))
    .map((each) => writtenOut(module, each));
  if (!given.some(({ type }) => type === "ObjectExpression" || type === "ArrayExpression")) return [];
  return [{ module, node, clues: new Set(given.flatMap(cluesIn)) }];
}

/** Whether a package goes where it is not followed: into a member, out of a function, or to a constructor. */
export function escapes(mention: Mention): boolean {
  const { module, node } = mention;
  if (module.parentOf(node).type === "MemberExpression" && node.type === "Identifier" && !isCapitalised(mention))
    return false;
  const value = carrierOf(mention);
  const parent = module.parentOf(value);
  if (parent.type === "AssignmentExpression")
    return (
      parent.right === value &&
      !module.exporting.has(parent) &&
      (parent.left.type !== "Identifier" || escapes({ module, node: parent }))
    );
  if (parent.type === "NewExpression") return parent.callee !== value && pathFrom(module, node) === value;
  const isReturned =
    parent.type === "ReturnStatement" || (parent.type === "ArrowFunctionExpression" && parent.body === value);
  return isReturned || (parent.type === "PropertyDefinition" && parent.value === value);
}

/** As `luxon.Settings` is. Other members are mostly functions and plain values. */
function isCapitalised({ module, node }: Mention): boolean {
  return /^([A-Z][a-z]|default$)/.test(lastName(pathFrom(module, node)));
}

function writtenOut(module: UserModule, node: AnyNode): AnyNode {
  const variable = node.type === "Identifier" ? module.references.get(node) : undefined;
  const declared = variable && module.slotOf(variable).node;
  return (declared?.type === "VariableDeclarator" && declared.init) || node;
}

function cluesIn(node: AnyNode): unknown[] {
  if (node.type === "Property") return [keyName(node.key), ...cluesIn(node.value)];
  if (node.type !== "Literal") return isFunctionNode(node) ? [] : childrenOf(node).flatMap(cluesIn);
  // Every package has flags and small counters of its own.
  return typeof node.value === "string" || (typeof node.value === "number" && node.value > 1) ? [node.value] : [];
}
