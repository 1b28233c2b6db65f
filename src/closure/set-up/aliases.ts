// Follows a package or an object into the other variables that the program puts it in.
import type { AnyNode } from "acorn";
import { contains, isFunctionNode, isNaming } from "../../syntax/nodes.js";
import { pathFrom } from "./changes.js";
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

function isAssignedTo(module: UserModule, node: AnyNode): boolean {
  const parent = module.parentOf(node);
  return parent.type === "UpdateExpression" || ("left" in parent && parent.left === node);
}

function receiversOf(program: UserProgram, { module, node }: Mention): Slot[] {
  let value = pathFrom(module, node);
  while (CARRIES.test(module.parentOf(value).type)) value = module.parentOf(value);
  const parent = module.parentOf(value);
  if (parent.type === "VariableDeclarator" && parent.init === value) return module.declaredBy(parent);
  if (parent.type === "ForOfStatement" && parent.right === value && parent.left.type === "VariableDeclaration")
    return module.declaredBy(parent.left.declarations[0]);
  const slotNamed = (name: AnyNode) => (name.type === "Identifier" ? program.resolve(module, name)?.slot : undefined);
  if (parent.type === "AssignmentExpression" && parent.right === value) return [slotNamed(parent.left) ?? []].flat();
  if (parent.type !== "CallExpression") return [];
  const callee = slotNamed(parent.callee);
  const declared = callee?.node.type === "VariableDeclarator" ? callee.node.init : callee?.node;
  const fn = declared?.type === "CallExpression" && isNaming(declared) ? declared.arguments[0] : declared;
  const parameter = fn && isFunctionNode(fn) && "params" in fn && fn.params[parent.arguments.indexOf(value as never)];
  if (!callee || !parameter) return [];
  return [...callee.module.slotsAt(fn.end - 1).values()].filter(({ variable }) =>
    variable?.identifiers.some((name) => contains(parameter, (name as AnyNode).start)),
  );
}
