// Follows a package or an object into the other variables that the program puts it in.
import type { AnyNode } from "acorn";
import { contains, isFunctionNode, isNaming, lastName, rootOf } from "../../syntax/nodes.js";
import { chainFrom, pathFrom } from "./changes.js";
import type { Slot, UserModule } from "./user-module.js";
import type { Mention, UserProgram } from "./user-program.js";

const CARRIES = /^(ArrayExpression|ObjectExpression|Property|SpreadElement|ConditionalExpression|LogicalExpression)$/;

/** Some mentions, and those of every variable and parameter that their values are handed to. */
export function withAliases(program: UserProgram, mentions: readonly Mention[]): Mention[] {
  const all = [...mentions];
  const seen = new Set<Slot>();
  for (const mention of all) {
    for (const slot of receiversOf(program, mention).filter((each) => !seen.has(each))) {
      seen.add(slot);
      // To give the other variable a new value changes nothing of the first.
      all.push(...program.mentionsOf(slot).filter(({ module, node }) => !isAssignedTo(module, node)));
    }
  }
  return all;
}

/** The variables that are given what a mention calls or constructs. */
export function resultsOf({ module, node }: Mention): Slot[] {
  const callee = pathFrom(module, node);
  const call = module.parentOf(callee);
  return "callee" in call && call.callee === callee ? module.declaredBy(module.parentOf(chainFrom(module, call))) : [];
}

export function isAssignedTo(module: UserModule, node: AnyNode): boolean {
  const parent = module.parentOf(node);
  return parent.type === "UpdateExpression" || ("left" in parent && parent.left === node);
}

/** The largest expression that only holds a value, such as a list of it. */
export function carrierOf({ module, node }: Mention): AnyNode {
  const carries = (each: AnyNode): boolean =>
    CARRIES.test(each.type) ||
    each.type === "AwaitExpression" ||
    (each.type === "CallExpression" && module.textOf(each.callee) === "Promise.all");
  let value = pathFrom(module, node);
  while (carries(module.parentOf(value))) value = module.parentOf(value);
  return value;
}

/** The variables that keep a function for later, by itself or in a list. Whoever names them may call it. */
export function keepersOf(program: UserProgram, mention: Mention): Slot[] {
  const { module } = mention;
  const value = carrierOf(mention);
  const parent = module.parentOf(value);
  if (parent.type === "VariableDeclarator" && parent.init === value) return module.declaredBy(parent);
  const isPushed = parent.type === "CallExpression" && parent.callee !== value && lastName(parent.callee) === "push";
  const isAssigned = parent.type === "AssignmentExpression" && parent.right === value && !module.exporting.has(parent);
  const name = isPushed ? rootOf(parent.callee) : isAssigned ? parent.left : undefined;
  return name?.type === "Identifier" ? [program.resolve(module, name)?.slot ?? []].flat() : [];
}

function receiversOf(program: UserProgram, { module, node }: Mention): Slot[] {
  const value = carrierOf({ module, node });
  const parent = module.parentOf(value);
  if (parent.type === "VariableDeclarator" && parent.init === value) return module.declaredBy(parent);
  if (parent.type === "ForOfStatement" && parent.right === value && parent.left.type === "VariableDeclaration")
    return module.declaredBy(parent.left.declarations[0]);
  // As in `[Money, Rate].forEach((type) => …)`.
  const loop = module.parentOf(parent);
  if (value.type === "ArrayExpression" && lastName(parent) === "forEach" && loop.type === "CallExpression")
    return parameterOf(module, loop.arguments[0], 0);
  const slotNamed = (name: AnyNode) => (name.type === "Identifier" ? program.resolve(module, name)?.slot : undefined);
  if (parent.type === "AssignmentExpression" && parent.right === value) return [slotNamed(parent.left) ?? []].flat();
  if (parent.type !== "CallExpression") return [];
  const callee = slotNamed(parent.callee);
  const declared = callee?.node.type === "VariableDeclarator" ? callee.node.init : callee?.node;
  const fn = declared?.type === "CallExpression" && isNaming(declared) ? declared.arguments[0] : declared;
  return callee ? parameterOf(callee.module, fn, parent.arguments.indexOf(value as never)) : [];
}

function parameterOf(module: UserModule, fn: AnyNode | null | undefined, position: number): Slot[] {
  const parameter = fn && isFunctionNode(fn) && "params" in fn && fn.params[position];
  if (!parameter) return [];
  return [...module.slotsAt(fn.end - 1).values()].filter(({ variable }) =>
    variable?.identifiers.some((name) => contains(parameter, (name as AnyNode).start)),
  );
}
