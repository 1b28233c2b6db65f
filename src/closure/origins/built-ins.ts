// Finds the values that every thread has: JavaScript's, Node's and our own.
import { builtinModules } from "node:module";
import { types } from "node:util";
import { requireFromHome } from "../../support/process/libraries.js";
import { ownExports } from "../handles.js";
import { isNative, isObject, ownValue, sourceOf } from "../reflection.js";
import type { Reference } from "./modules.js";

/** Lower-case globals. Those with capitals are told from a user's by not being enumerable. */
const GLOBALS = new Set(
  `globalThis global undefined console process performance crypto navigator fetch structuredClone atob btoa
   queueMicrotask setTimeout setInterval setImmediate clearTimeout clearInterval clearImmediate parseInt parseFloat
   isNaN isFinite encodeURI encodeURIComponent decodeURI decodeURIComponent escape unescape
   localStorage sessionStorage`.split(/\s+/),
);

/** Globals that Node defines by getters which are cheap and silent. */
const LAZY_GLOBALS = [
  "process",
  "Buffer",
  "performance",
  "atob",
  "btoa",
  "TextEncoder",
  "TextDecoder",
  "AbortController",
];

/** Modules whose members other than functions hold the program's data. */
const HOLDS_DATA = new Set(["process", "module", "worker_threads", "cluster"]);

export function isBuiltInGlobal(name: string): boolean {
  if (GLOBALS.has(name)) return true;
  return /^[A-Z]/.test(name) && Object.getOwnPropertyDescriptor(globalThis, name)?.enumerable === false;
}

export type Index = Map<unknown, Reference>;

/** Notes a value, then its members level by level, so that the shortest path to each wins. */
export function addToIndex(
  index: Index,
  start: readonly [unknown, Reference][],
  depth: number,
  admits: (member: object, key: string, depth: number) => boolean,
): void {
  let level = start.filter(([value]) => isObject(value) && !index.has(value));
  for (const [value, reference] of level) if (!index.has(value)) index.set(value, reference);
  for (let at = 1; at <= depth; at++) {
    const next: [unknown, Reference][] = [];
    for (const [value, reference] of level) {
      const isList = (Array.isArray(value) && value !== Array.prototype) || ArrayBuffer.isView(value);
      if (isList || types.isProxy(value)) continue;
      const isExports = reference.from === "package" && at === 1;
      for (const key of Object.getOwnPropertyNames(value)) {
        const member = isExports ? exported(value as object, key) : ownValue(value as object, key);
        if (!isObject(member) || index.has(member) || !admits(member, key, at)) continue;
        const found = { ...reference, path: [...reference.path, key] };
        index.set(member, found);
        next.push([member, found]);
      }
    }
    level = next;
  }
}

/** Compilers write exports as enumerable getters. */
function exported(exports: object, key: string): unknown {
  try {
    return Object.prototype.propertyIsEnumerable.call(exports, key)
      ? Reflect.get(exports, key)
      : ownValue(exports, key);
  } catch {
    return undefined;
  }
}

const index: Index = new Map();
const indexedModules = new Set<string>();
let modulesSeen = 0;
let ownExportsSeen = 0;

function indexGlobals(): void {
  const global = (name: string): [unknown, Reference] => [
    LAZY_GLOBALS.includes(name) ? Reflect.get(globalThis, name) : ownValue(globalThis, name),
    { from: "global", path: [name] },
  ];
  index.set(globalThis, { from: "global", path: [] });
  const names = Object.getOwnPropertyNames(globalThis).filter((name) => isBuiltInGlobal(name) && name !== "process");
  // What a program adds to these objects is its own, and is enumerable where the language's members are not.
  const isNodes = (name: string) => ["console", "Buffer", "URL", "performance"].includes(name);
  const isCode = (member: object, key: string) => typeof member === "function" || key === "prototype";
  addToIndex(index, names.filter(isNodes).map(global), 2, isCode);
  addToIndex(index, names.map(global), 3, (member, key) =>
    typeof member === "function" ? isNative(sourceOf(member)) : key === "prototype",
  );
}

function indexModule(name: string): void {
  if (indexedModules.has(name)) return;
  indexedModules.add(name);
  addToIndex(index, [[requireFromHome(`node:${name}`), { from: "node", name, path: [] }]], 2, (member, key, depth) => {
    if (key === "prototype") return true;
    return !key.startsWith("_") && (typeof member === "function" || (depth === 1 && !HOLDS_DATA.has(name)));
  });
}

/** Brings the index up to date. Only modules that are loaded can have been captured. */
export function refreshBuiltIns(): void {
  if (index.size === 0) {
    indexGlobals();
    indexModule("process");
  }
  const { moduleLoadList = [] } = process as { moduleLoadList?: string[] };
  while (modulesSeen < moduleLoadList.length) {
    const name = moduleLoadList[modulesSeen++].replace(/^NativeModule (internal\/(?=.*\/promises$))?/, "");
    if (builtinModules.includes(name) && !name.startsWith("_")) indexModule(name);
  }
  const own = Object.entries(ownExports);
  if (own.length === ownExportsSeen) return;
  ownExportsSeen = own.length;
  const start = own.map(([name, value]): [unknown, Reference] => [value, { from: "own", path: [name] }]);
  addToIndex(index, start, 1, () => true);
}

export function builtInReference(value: unknown): Reference | undefined {
  return index.get(value);
}
