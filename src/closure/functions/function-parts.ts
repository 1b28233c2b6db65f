// Takes a function or a class apart: its source, its variables and what was hung on it.

import { isAbsolute } from "node:path";
import type { ClassMember, ClassSyntax } from "../../syntax/class-syntax.js";
import type { Comparison } from "../../syntax/comparisons.js";
import { type Syntax, syntaxOf } from "../../syntax/function-syntax.js";
import { AS_HANDLE } from "../handles.js";
import { ensureIdentity, identityOf } from "../identities.js";
import { bundledConstructorParts, recordFactoryParts, recordPrototypeKeys } from "../kinds/immutable-kinds.js";
import { Obstacle, type Parts, referenceParts, StandIn, UNUSABLE } from "../kinds/object-parts.js";
import { builtInReference, refreshBuiltIns } from "../origins/built-ins.js";
import { pathOf } from "../origins/modules.js";
import { type Author, authorOf, exportedBy } from "../origins/packages.js";
import { patchesIn } from "../origins/patches.js";
import type { PackageWatcher, Reach } from "../recording/package-watcher.js";
import { productParts } from "../recording/product-parts.js";
import {
  type Callable,
  constructorOf,
  dataValue,
  isNative,
  isObject,
  nameOf,
  ownValue,
  type Properties,
  propertiesOf,
  sourceOf,
} from "../reflection.js";
import {
  type Blueprint,
  BOUND_FUNCTION,
  CLASS_MEMBER,
  FUNCTION,
  functionKeys,
  PROTOTYPE,
  recipes,
} from "./blueprint.js";
import { isDeclaration } from "./declarations.js";
import { hiddenValuesOf, scopesOf, scriptOf, valueIn } from "./inspector.js";
import { problems } from "./problems.js";
import { type CapturedVariable, describeWrite, readVariables } from "./variables.js";

/** What one capture shares among the functions that it meets. */
export interface Surroundings {
  readonly watcher: PackageWatcher | undefined;
  /** Notes a reason why the whole cannot travel. */
  report(problem: string, fn: Callable): void;
  /** The variables of packages' functions that travel by value, by script, name and neighbours in the scope. */
  readonly packageVariables: Map<string, { source: string; isAssigned: boolean }>;
}

export function functionParts(
  fn: Callable,
  holder: object | undefined,
  reach: Reach,
  surroundings: Surroundings,
): Parts {
  const { watcher } = surroundings;
  const recipe = recipes.get(fn);
  if (recipe) {
    const properties = without(propertiesOf(fn, functionKeys(fn)), (_, value) => recipe.members.has(value));
    return {
      kind: FUNCTION,
      head: recipe.head,
      contents: recipe.contents,
      properties,
      identity: identityOf(fn),
      author: "user",
    };
  }
  const source = sourceOf(fn);
  if (isNative(source)) return nativeParts(fn);
  if (ownValue(fn, "_isMockFunction")) throw new Obstacle("is a mock, which records its calls");
  const factory = recordFactoryParts(fn);
  if (factory) return { ...factory, identity: ensureIdentity(fn) };
  const syntax = syntaxOf(source);
  if (!syntax) throw new Obstacle("is a function whose source does not parse by itself");

  // The common case, a function passed to an operator that uses only numbers, strings and handles, needs no author.
  const isPlain = !syntax.class && !isConstructor(fn, syntax) && functionKeys(fn).length === 0;
  let variables = isPlain && (!holder || syntax.free.size === 0) ? readVariables(fn, syntax.free) : undefined;
  let author: Author = "user";
  if (!variables?.every(isSimple)) {
    refreshBuiltIns();
    const builtIn = builtInReference(fn);
    if (builtIn) return referenceParts(builtIn);
    author = authorOf(fn);
    const exported = exportedBy(author, fn);
    if (exported) return referenceParts(exported);
    const bundled = bundledConstructorParts(fn);
    if (bundled) return bundled;
    // Code that was generated at run time has no file, and may be a package's work.
    const mayBeProduct = author === "user" ? !isAbsolute(pathOf(scriptOf(fn)?.url ?? "")) : author !== "node";
    const product = mayBeProduct && productParts(fn, author, reach, watcher);
    if (product) return product;
    if (author === "node" && syntax.class) throw new Obstacle(`belongs to Node's own class ${nameOf(fn)}`);
  }

  if (author === "user") watcher?.meetFunction(fn);
  const member = (syntax.usesSuper || syntax.outerPrivate) && classMemberParts(fn, holder);
  if (member) return member;
  const rebound = reboundName(fn, syntax);
  variables ??= readVariables(fn, syntax.free);
  if (rebound) variables.push(...readVariables(fn, new Map([[rebound, syntax.ownUses]])));
  const rewritten = syntax.comparisons.length > 0 ? syntax.codeWith(objectComparisons(syntax, variables)) : syntax.code;
  const code = rebound ? rewritten.replace(/^(\((?:async\s+)?function\s*\*?)[^(]*/, "$1") : rewritten;

  const problem =
    problemOf(fn, syntax, holder, author) ?? (author === "user" ? patchProblem(source, watcher) : undefined);
  if (problem) surroundings.report(problem, fn);
  const forbidden: [string, string][] = [];
  const sent = variables.flatMap((variable) => {
    if (variable.isWriteShared && reach.isWorkersOwn) {
      watcher?.allowWrite();
      return [variable];
    }
    const refusal = variableProblem(fn, variable, author, surroundings);
    if (!refusal) return [variable];
    surroundings.report(refusal, fn);
    if (variable.isAssigned) forbidden.push([variable.name, refusal]);
    // The value stays in the contents, to be searched for handles and driver objects.
    const value = new StandIn({ kind: UNUSABLE, head: [refusal], contents: [variable.value] });
    return [{ name: variable.name, value }];
  });
  const names = sent.map(({ name }) => name);
  const blueprint: Blueprint = {
    code,
    name: nameOf(fn),
    isMethod: syntax.form === "method",
    isStrict: syntax.parsesAsStrict && !Object.hasOwn(fn, "caller"),
    variables: names.filter((name) => !forbidden.some(([other]) => other === name)),
    forbidden,
  };
  const values = sent.map(({ value }) => value);
  if (problem && !syntax.class)
    return { kind: UNUSABLE, head: [problem], contents: [0, 0, ...values], variables: labels(sent) };

  const parent = Object.getPrototypeOf(syntax.usesSuper && holder ? holder : fn);
  const isDerived = syntax.class && parent !== Function.prototype;
  const prototype = isPlain || !(syntax.class || isConstructor(fn, syntax)) ? undefined : ownValue(fn, "prototype");
  if (isObject(prototype)) ensureIdentity(prototype);
  return {
    kind: FUNCTION,
    head: [
      JSON.stringify(blueprint),
      Number(ownValue(fn, "length") ?? 0),
      isDerived || syntax.usesSuper ? parent : null,
      ...computedKeys(fn, syntax.class),
    ],
    contents: [prototype, names.join(), ...values, ...privateStatics(fn, syntax.class)],
    variables: labels(sent),
    properties: withoutMembers(propertiesOf(fn, functionKeys(fn)), syntax.class, true),
    prototype:
      syntax.form === "function" && typeof parent === "function" && parent !== Function.prototype ? parent : undefined,
    identity: prototype === undefined ? undefined : ensureIdentity(fn),
    author,
  };
}

/** The first two of a function's contents are no variables. */
function labels(variables: readonly CapturedVariable[]): NonNullable<Parts["variables"]> {
  return [undefined, undefined, ...variables];
}

function isSimple({ value, write }: CapturedVariable): boolean {
  return write === undefined && (!isObject(value) || dataValue(value, AS_HANDLE) !== undefined);
}

/** Whether a plain function is meant for `new`, and so must be one function on each thread. */
function isConstructor(fn: Callable, syntax: Syntax): boolean {
  const prototype = ownValue(fn, "prototype");
  if (syntax.form !== "function" || !isObject(prototype) || Object.getPrototypeOf(fn)?.[Symbol.toStringTag])
    return false;
  if (identityOf(prototype) !== undefined || /^[A-Z]/.test(nameOf(fn))) return true;
  if (syntax.thisUses.some(({ action }) => action === "assign")) return true;
  const isUntouched = constructorOf(prototype) === fn && Reflect.ownKeys(prototype).length === 1;
  return !isUntouched || Object.getPrototypeOf(prototype) !== Object.prototype;
}

function nativeParts(fn: Callable): Parts {
  refreshBuiltIns();
  const builtIn = builtInReference(fn);
  if (builtIn) return referenceParts(builtIn);
  const slots = hiddenValuesOf(fn, (name) => /^\[\[(TargetFunction|Bound)/.test(name));
  if (!slots.has("[[TargetFunction]]")) throw new Obstacle("is a native function");
  const head = [
    slots.get("[[TargetFunction]]"),
    slots.get("[[BoundThis]]"),
    ...(slots.get("[[BoundArgs]]") as unknown[]),
  ];
  return { kind: BOUND_FUNCTION, head, properties: propertiesOf(fn, functionKeys(fn)) };
}

/** A method that needs its class is taken from the class. */
function classMemberParts(fn: Callable, holder: object | undefined): Parts | undefined {
  const classes = scopesOf(fn).flatMap((scope) => Object.keys(scope).map((name) => valueIn(scope, name)));
  for (const candidate of [holder, ...classes]) {
    if (typeof candidate !== "function" || !sourceOf(candidate).startsWith("class")) continue;
    if (!sourceOf(candidate).includes(sourceOf(fn))) continue;
    for (const home of [candidate, candidate.prototype]) {
      const key = Reflect.ownKeys(home).find((each) => ownValue(home, each) === fn);
      if (key !== undefined) return { kind: CLASS_MEMBER, head: [home, key] };
    }
  }
  return undefined;
}

/** After `fib = memoize(fib)`, the `fib` inside the function declaration is no longer the function itself. */
function reboundName(fn: Callable, { form, ownName, ownUses }: Syntax): string | undefined {
  if (form !== "function" || ownName === undefined || ownUses.length === 0) return undefined;
  const scope = scopesOf(fn).find((each) => Object.hasOwn(each, ownName));
  if (!scope) return undefined;
  const isAssigned = ownUses.some(({ path, action }) => action === "assign" && path.length === 0);
  return (isAssigned || valueIn(scope, ownName) !== fn) && isDeclaration(fn, ownName) ? ownName : undefined;
}

function problemOf(fn: Callable, syntax: Syntax, holder: object | undefined, author: Author): string | undefined {
  const unseen = syntax.unseen ?? syntax.outerPrivate ?? (syntax.usesSuper && !holder ? "super" : undefined);
  if (unseen) return problems.unseen(unseen);
  if (author !== "user") return undefined;
  const write = syntax.ownName && describeWrite(syntax.ownName, fn, syntax.ownUses);
  return write ? problems.write(write) : undefined;
}

/** A package's addition to a built-in comes with that package's set-up. A stand-in for chance or the clock has state. */
function patchProblem(source: string, watcher: PackageWatcher | undefined): string | undefined {
  for (const patch of patchesIn(source)) {
    if (patch.package && !/^(Math\.random|Date\.now)$/.test(patch.name)) watcher?.meetPackage(patch.package);
    else if (!watcher?.trustsWorkers) return problems.addedBuiltIn(patch.name);
  }
  return undefined;
}

/** The comparisons with a captured object. Any other kind of value is the same on every thread. */
function objectComparisons({ comparisons }: Syntax, variables: readonly CapturedVariable[]): Comparison[] {
  const chosen = comparisons.filter(({ name, path }) => {
    const start = variables.find((variable) => variable.name === name)?.value;
    const value = path.reduce(memberOf, start);
    return typeof value === "object" && value !== null && !builtInReference(value) && !(value instanceof StandIn);
  });
  return [...new Map(chosen.map((each) => [each.at, each])).values()];
}

function memberOf(holder: unknown, key: string): unknown {
  if (!(holder instanceof StandIn)) return isObject(holder) ? dataValue(holder, key) : undefined;
  const { properties = [] } = holder.parts;
  return properties.find((_, at) => at % 3 === 2 && properties[at - 2] === key);
}

function variableProblem(
  fn: Callable,
  variable: CapturedVariable,
  author: Author,
  surroundings: Surroundings,
): string | undefined {
  const { name, write, isAssigned = false } = variable;
  if (variable.isUninitialised) return problems.uninitialised(name);
  if (author === "user") return write && problems.write(write);
  // A package's state is its own affair. But each function gets its own copy of a variable, so two cannot share one.
  const key = `${scriptOf(fn)?.id} ${name} ${Object.keys(variable.scope ?? {})}`;
  const source = sourceOf(fn);
  const other = surroundings.packageVariables.get(key);
  if (!other) surroundings.packageVariables.set(key, { source, isAssigned });
  if (!other || other.source === source || !(isAssigned || other.isAssigned)) return undefined;
  throw new Obstacle(`is made by ${author === "node" ? "Node" : author.name} and keeps changing state in \`${name}\``);
}

function computedKeys(fn: Callable, syntax: ClassSyntax | undefined): unknown[] {
  return (syntax?.computedKeys ?? []).map((member) => {
    const key = typeof member === "string" ? fieldKey(fn, member) : methodKey(fn, member);
    if (key === undefined) throw new Obstacle(`is the class ${nameOf(fn)}, one of whose computed keys cannot be read`);
    return key;
  });
}

function methodKey(fn: Callable, { isStatic, source }: ClassMember): PropertyKey | undefined {
  const home = isStatic ? fn : fn.prototype;
  return Reflect.ownKeys(home).find((key) =>
    propertiesOf(home, [key]).some((each) => typeof each === "function" && sourceOf(each) === source),
  );
}

/** A field leaves no trace on its class, so its key must be a variable, or a member of one, that is still in scope. */
function fieldKey(fn: Callable, expression: string): unknown {
  if (!/^[\w$]+(\.[\w$]+)*$/.test(expression)) return undefined;
  const path = expression.split(".");
  const scope = scopesOf(fn).find((each) => Object.hasOwn(each, path[0])) ?? globalThis;
  return path.reduce<unknown>((value, key) => (isObject(value) ? dataValue(value, key) : undefined), scope);
}

function privateStatics(fn: Callable, syntax: ClassSyntax | undefined): unknown[] {
  if (!syntax?.privateStatics.length) return [];
  const values = hiddenValuesOf(fn, (name) => syntax.privateStatics.includes(name));
  return syntax.privateStatics.map((name) => values.get(name));
}

function without(properties: Properties, drops: (key: unknown, value: unknown) => boolean): Properties {
  return properties.filter((_, index) => {
    const start = index - (index % 3);
    return !drops(properties[start], properties[start + 2]);
  });
}

/** Leaves out what the class's source defines anyway. */
function withoutMembers(properties: Properties, syntax: ClassSyntax | undefined, isStatic: boolean): Properties {
  if (!syntax) return properties;
  return without(properties, (key, value) => {
    if (typeof value !== "function") return false;
    const source = sourceOf(value);
    return syntax.members.some(
      (each) => each.isStatic === isStatic && each.source === source && (each.key ?? key) === key,
    );
  });
}

/** The parts of the prototype of a function that travels by value. */
export function prototypeParts(prototype: object, fn: Callable): Parts {
  const made: PropertyKey[] = ["constructor", ...recordPrototypeKeys(prototype)];
  const all = propertiesOf(
    prototype,
    Reflect.ownKeys(prototype).filter((key) => !made.includes(key)),
  );
  const recipe = recipes.get(fn);
  const source = sourceOf(fn);
  const syntax = recipe || !source.startsWith("class") ? undefined : syntaxOf(source)?.class;
  const parent = Object.getPrototypeOf(prototype);
  return {
    kind: PROTOTYPE,
    head: [fn],
    properties: recipe ? without(all, (_, value) => recipe.members.has(value)) : withoutMembers(all, syntax, false),
    prototype: parent === Object.prototype || recordFactoryParts(fn) ? undefined : parent,
    identity: ensureIdentity(prototype),
  };
}
