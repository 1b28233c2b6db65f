// Of a captured module, only the members that a function uses travel.
import { Module } from "node:module";
import { dirname, isAbsolute, join } from "node:path";
import { pathToFileURL } from "node:url";
import { types } from "node:util";
import { Worker } from "node:worker_threads";
import { IMPORT, IMPORT_META, syntaxOf } from "../../syntax/function-syntax.js";
import type { Use } from "../../syntax/uses.js";
import { scriptOf } from "../functions/inspector.js";
import { MEMBERS } from "../kinds/data-kinds.js";
import { referenceParts, StandIn } from "../kinds/object-parts.js";
import { type Callable, isNative, isObject, ORDINARY, ownValue, sourceOf } from "../reflection.js";
import { builtInReference, isBuiltInGlobal } from "./built-ins.js";
import { notePackage, pathOf, type Reference } from "./modules.js";
import { requiredAs } from "./packages.js";

const reference = (to: Reference) => new StandIn(referenceParts(to));

export function threadFact(name: string): StandIn {
  return reference({ from: "node", name: "worker_threads", path: [name] });
}

function members(entries: [string, unknown][], prototype?: object): StandIn {
  return new StandIn({
    kind: MEMBERS,
    properties: entries.flatMap(([key, value]) => [key, ORDINARY, value]),
    prototype,
  });
}

/** The file that a function was written in. */
function fileOf(fn: Callable): string {
  const file = pathOf(scriptOf(fn)?.url ?? "");
  return isAbsolute(file) ? file : join(process.cwd(), "[eval]");
}

/** A call whose one argument could be a package's name, as in `import("date-fns/locale")`. */
const NAME_IN_CALL = /\(\s*["'`]((?:@[\w.-]+\/)?\w[\w.-]*)(?:\/[^"'`]*)?["'`]\s*[,)]/g;

/** Those of the packages that a function may load itself. Some may be no package's. */
export function namesLoadedBy(fn: Callable): string[] {
  const source = sourceOf(fn);
  return /(import_*|require)\(/.test(source) ? Array.from(source.matchAll(NAME_IN_CALL), ([, name]) => name) : [];
}

function noteLoadedPackages(fn: Callable): void {
  for (const [, name] of sourceOf(fn).matchAll(NAME_IN_CALL)) notePackage({ name, from: fileOf(fn) });
}

/** What stands for `import()`, `import.meta` and `require`, also in the forms that vitest gives them. */
export function moduleFacility(fn: Callable, name: string, value: unknown): StandIn | undefined {
  if (name === IMPORT || name === "__vite_ssr_dynamic_import__") {
    noteLoadedPackages(fn);
    return reference({ from: name === IMPORT ? "import" : "viteImport", file: fileOf(fn), path: [] });
  }
  if (name === IMPORT_META || name === "__vite_ssr_import_meta__") {
    const filename = fileOf(fn);
    return members(Object.entries({ url: pathToFileURL(filename).href, filename, dirname: dirname(filename) }));
  }
  if (typeof value !== "function" || types.isProxy(value) || !Object.hasOwn(value, "extensions")) return undefined;
  const nearest = (value as NodeJS.Require).resolve?.paths?.("any-package")?.[0];
  noteLoadedPackages(fn);
  return nearest ? reference({ from: "require", file: join(dirname(nearest), "[require]"), path: [] }) : undefined;
}

/** An ES module's namespace, or a compiler's or test runner's imitation of one. */
function isNamespace(value: object): boolean {
  if (types.isModuleNamespaceObject(value)) return true;
  if (types.isProxy(value) || typeof value === "function") return false;
  if (ownValue(value, Symbol.toStringTag) === "Module" || Object.hasOwn(value, "__esModule")) return true;
  // esbuild's wrapper of a CommonJS module: the module as `default`, and a getter for each of its members.
  const wrapped = ownValue(value, "default");
  const others = isObject(wrapped) ? Object.keys(value).filter((key) => key !== "default") : [];
  const forwards = (key: string) => Object.getOwnPropertyDescriptor(value, key)?.get && key in (wrapped as object);
  return others.length > 0 && others.every(forwards);
}

function memberOf(namespace: object, key: string): unknown {
  const isThreadFact = key === "threadId" || key === "isMainThread";
  return isThreadFact && Reflect.get(namespace, "Worker") === Worker ? threadFact(key) : Reflect.get(namespace, key);
}

/** A whole module, for a function that passes it on or picks members by computed names. */
export function allMembers(namespace: object): StandIn {
  return members(Object.keys(namespace).map((key) => [key, memberOf(namespace, key)]));
}

/** The uses of each member, unless some use needs the whole object. */
function byMember(uses: readonly Use[]): Map<string, Use[]> | undefined {
  const grouped = new Map<string, Use[]>();
  for (const { path, action } of uses) {
    if (path[0] === undefined) return undefined;
    grouped.set(path[0], [...(grouped.get(path[0]) ?? []), { path: path.slice(1), action }]);
  }
  return grouped;
}

/** Hears of each member that is taken from a module. */
export type MemberVisitor = (key: string, member: unknown, uses: readonly Use[]) => void;

/** What to send for a variable: its value, or the used part of it if that is a module. */
export function narrow(name: string, value: unknown, uses: readonly Use[], visit: MemberVisitor): unknown {
  if (!isObject(value)) return value;
  const used = byMember(uses);
  const take = (keys: Iterable<string>, prototype?: object) => {
    const entries = [...keys].map((key): [string, unknown] => {
      const member =
        value === globalThis && isBuiltInGlobal(key) && key !== "process" && key in value
          ? reference({ from: "global", path: [key] })
          : memberOf(value, key);
      const memberUses = used?.get(key) ?? [{ path: [], action: "read" }];
      visit(key, member, memberUses);
      return [key, narrow(key, member, memberUses, visit)];
    });
    return members(entries, prototype);
  };

  // A worker has arguments of its own, and the environment as it was when the worker started.
  if (value === process) {
    const differing = ["argv", "env"].filter((key) => used?.has(key));
    return differing.length > 0 ? take(differing, process) : value;
  }
  if (value === process.env)
    return take((used && !uses.some(isCall) ? [...used.keys()] : Object.keys(value)).filter((key) => key in value));
  if (value === globalThis) return used ? take([...used.keys()].filter((key) => key in value)) : value;
  if (builtInReference(value) || value instanceof StandIn) return value;

  const isViteImport = /^__vi(te_ssr)?_import_\d+__$/.test(name);
  if (isViteImport || isNamespace(value)) {
    if (!used || needsThis(value, used)) return isViteImport ? allMembers(value) : value;
    return take(used.keys());
  }
  if (types.isProxy(value) || Array.isArray(value) || types.isMap(value)) return value;
  const required = requiredAs(value);
  if (required?.reference) return new StandIn(referenceParts(required.reference), value);
  const isUsersModule = value instanceof Module || (required && Object.getPrototypeOf(value) === Object.prototype);
  return isUsersModule && used && !needsThis(value, used) ? take(used.keys()) : value;
}

const isCall = ({ path, action }: Use) => action === "call" && path.length === 1;

/** Whether a member is called as a method that reaches other members through `this`. */
function needsThis(namespace: object, used: ReadonlyMap<string, readonly Use[]>): boolean {
  return [...used].some(([key, uses]) => {
    const member =
      uses.some(({ path, action }) => action === "call" && path.length === 0) && Reflect.get(namespace, key);
    if (typeof member !== "function" || builtInReference(member)) return false;
    const source = sourceOf(member);
    return source.includes("this") && !isNative(source) && (syntaxOf(source)?.thisUses.length ?? 0) > 0;
  });
}
