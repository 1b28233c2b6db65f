// Judges from the syntax whether a mention of a package or an object may change it.
import type { AnyNode, CallExpression, NewExpression } from "acorn";
import { contains, isNaming, lastName, rootOf } from "../../syntax/nodes.js";
import type { UserModule } from "./user-module.js";
import type { Mention } from "./user-program.js";

/** Calls that are taken for set-up even where their result is used. */
const CONFIGURES =
  /^(set(?:up)?|use|extend|config(?:ure)?|register|unregister|init(?:iali[sz]e)?|install|plugin|mixin|enable|disable|define|update|locale|seed|(?:add|load|remove)(?=[A-Z]))(?![a-z])/;
/** The same, where the verb is something else: `formatDefaultLocale(german)`. */
const NAMES_DEFAULT = /^(?!get|is|has)\w*(Default|Global)|^(default|global)[A-Z]/;
/** The same, for an object. */
const FILLS = /^(add|insert|push|put|append|load|train|learn|import|remove|delete|clear|fill|index)(?![a-z])/;
/** Calls whose result is dropped, and which change nothing all the same. */
const ONLY_LOOKS = /^(log|info|warn|error|debug|trace|dir|table|assert|expect|(for)?each(Partition|Async)?|times)$/i;

/** Methods that, in some packages, change what all of the objects share. */
const REGISTERS = /^(register|unregister|install|mixin)(?![a-z])/;
const WRITES = /^(push|pop|shift|unshift|splice|sort|reverse|fill|set|add|delete|clear)$/;

/** Where a function is named, if it has a name. */
export type Callers = (module: UserModule, fn: AnyNode) => readonly Mention[] | undefined;

/** @param isObject it is something that the program made, and not a package itself */
export function mayChange({ module, node }: Mention, isObject: boolean, callers: Callers): boolean {
  const isVerb = (callee: AnyNode): boolean =>
    CONFIGURES.test(lastName(callee)) || (isObject && FILLS.test(lastName(callee)));
  const subject = pathFrom(module, node);
  const parent = module.parentOf(subject);
  if (isDecorator(module, node) && !isObject) return true;
  if (parent.type === "AssignmentExpression") return parent.left === subject && !module.exporting.has(parent);
  if (parent.type === "ForOfStatement" || parent.type === "ForInStatement") return parent.left === subject;
  if (parent.type === "UpdateExpression") return true;
  if (parent.type === "UnaryExpression") return parent.operator === "delete";
  if (parent.type !== "CallExpression" && parent.type !== "NewExpression") return false;
  if (parent.callee === subject) {
    if (!isObject && editsUsersData(module, parent)) return false;
    if (parent.arguments.length > 0 && NAMES_DEFAULT.test(lastName(subject))) return true;
    const chain = chainFrom(module, parent);
    const isChain = isDropped(module, chain) || isReturnedInVain(module, chain, callers);
    return isVerb(subject) || (isChain && !ONLY_LOOKS.test(lastName(subject)));
  }
  // As in `words.forEach(inflector.addUncountable)`.
  if (lastName(parent.callee) === "forEach" && parent.arguments[0] === subject) return true;
  const callee = module.textOf(rootOf(parent.callee));
  if (
    isNaming(parent) ||
    /^(console|assert)$|^\W*(0,\s*[\w$]+\.)?expect\b/.test(callee) ||
    ONLY_LOOKS.test(lastName(parent.callee))
  )
    return false;
  // A list or a table only keeps what it is given, and `Object.assign` changes only its first argument.
  if (/^(push|has|write\w*)$/.test(lastName(parent.callee))) return false;
  if (/^(Object|Reflect)$/.test(callee))
    return parent.arguments[0] === subject && /^(assign|define|set|delete)/.test(lastName(parent.callee));
  return isDropped(module, parent) || isVerb(parent.callee);
}

/** The name of the function or method that a mention calls, if it calls one. */
export function calledBy({ module, node }: Mention): string | undefined {
  const subject = pathFrom(module, node);
  const parent = module.parentOf(subject);
  return parent.type === "CallExpression" && parent.callee === subject ? lastName(subject) : undefined;
}

export function registers(mention: Mention): boolean {
  return REGISTERS.test(calledBy(mention) ?? "");
}

/** The name of the member that a mention assigns to, if it assigns. */
export function assignedBy({ module, node }: Mention): string | undefined {
  const subject = pathFrom(module, node);
  const parent = module.parentOf(subject);
  const isAssigned =
    (parent.type === "AssignmentExpression" && parent.left === subject) ||
    parent.type === "UpdateExpression" ||
    (parent.type === "UnaryExpression" && parent.operator === "delete");
  return isAssigned && subject !== node ? lastName(subject) : undefined;
}

/** Whether a mention of plain data is sure to change it. */
export function writesTo(mention: Mention): boolean {
  if (assignedBy(mention) !== undefined || WRITES.test(calledBy(mention) ?? "")) return true;
  const { module, node } = mention;
  const subject = pathFrom(module, node);
  const call = module.parentOf(subject);
  return (
    call.type === "CallExpression" && call.arguments[0] === subject && module.textOf(call.callee) === "Object.assign"
  );
}

/** A utility such as `set(totals, "a.b", 1)` changes its first argument, and not its package. */
function editsUsersData(
  module: UserModule,
  { callee, arguments: [first, second] }: CallExpression | NewExpression,
): boolean {
  const variable = first?.type === "Identifier" && second ? module.references.get(first) : undefined;
  const node = variable && module.slotOf(variable).node;
  const isData = node?.type === "VariableDeclarator" && /^(Object|Array)Expression$/.test(node.init?.type ?? "");
  return (
    isData &&
    /^(set|unset|update|merge|assign|defaults|extend|remove|pull|fill)(With|In|Deep|All|At)?$/.test(lastName(callee))
  );
}

/** The whole of `a.b.c`, also as compilers call it: `(0, a.b.c)`. */
export function pathFrom(module: UserModule, start: AnyNode): AnyNode {
  const parent = module.parentOf(start);
  const goesOn =
    (parent.type === "MemberExpression" && parent.object === start) ||
    (parent.type === "SequenceExpression" &&
      parent.expressions[1] === start &&
      parent.expressions[0].type === "Literal") ||
    (parent.type === "AwaitExpression" && start.type !== "Identifier") ||
    parent.type === "ChainExpression";
  return goesOn ? pathFrom(module, parent) : start;
}

/** The whole of `a().b().c()`. */
export function chainFrom(module: UserModule, call: AnyNode): AnyNode {
  const next = pathFrom(module, call);
  const parent = module.parentOf(next);
  return parent.type === "CallExpression" && parent.callee === next ? chainFrom(module, parent) : next;
}

/** Whether nothing is done with an expression's value. */
function isDropped(module: UserModule, node: AnyNode): boolean {
  const parent = module.parentOf(node);
  switch (parent.type) {
    case "ExpressionStatement":
      return true;
    case "UnaryExpression":
      return parent.operator === "void";
    case "SequenceExpression":
      return parent.expressions.at(-1) !== node || isDropped(module, parent);
    case "LogicalExpression":
    case "ConditionalExpression":
      return node.start > parent.start && isDropped(module, parent);
    case "AwaitExpression":
    case "ChainExpression":
      return isDropped(module, parent);
    case "VariableDeclarator":
      return module.parentOf(module.parentOf(parent)).type !== "ExportNamedDeclaration" && isUnused(module, parent);
    case "ArrowFunctionExpression": {
      const call = module.parentOf(parent);
      if (call.type !== "CallExpression") return false;
      const name = lastName(call.callee);
      return name === "forEach" || (name === "map" && isDropped(module, call));
    }
    case "CallExpression":
      return /^Promise\.all(Settled)?$/.test(module.textOf(parent.callee)) && isDropped(module, parent);
    default:
      return false;
  }
}

/** Whether a helper such as `const init = () => grids.defs(…)` returns a value that none of its callers takes. */
function isReturnedInVain(module: UserModule, node: AnyNode, callers: Callers, depth = 0): boolean {
  const fn = module.bodyOf(node);
  const isReturned = module.parentOf(node) === fn || module.parentOf(node).type === "ReturnStatement";
  if (!isReturned || fn === module.top || depth > DEEPEST_HELPER) return false;
  // One that waits for something else, such as `main`, is likely to return what it makes of a job's result.
  const waits = (each: AnyNode): boolean =>
    each.type === "AwaitExpression" && each !== node && contains(fn, each.start);
  if ("async" in fn && fn.async && [...module.parents.keys()].some(waits)) return false;
  const calls = callers(module, fn)?.filter((each) => calledBy(each) !== undefined) ?? [];
  const isInVain = ({ module, node }: Mention): boolean => {
    const call = chainFrom(module, module.parentOf(pathFrom(module, node)));
    return isDropped(module, call) || isReturnedInVain(module, call, callers, depth + 1);
  };
  return calls.length > 0 && calls.every(isInVain);
}

const DEEPEST_HELPER = 4;

function isUnused(module: UserModule, declarator: AnyNode): boolean {
  return module.declaredBy(declarator).every(({ variable }) => variable?.references.length === 1);
}

/** Compilers turn decorators into calls of a helper. */
function isDecorator(module: UserModule, node: AnyNode): boolean {
  for (const outer of module.around(node)) {
    if (outer.type === "CallExpression" && /^_\w*decorate/i.test(lastName(outer.callee))) return true;
    if (outer.type.endsWith("Statement")) return false;
  }
  return false;
}
