// Reads the variables that a function takes from its surroundings.

import { IMPORT, IMPORT_META, THIS } from "../../syntax/function-syntax.js";
import type { Use } from "../../syntax/uses.js";
import { AS_HANDLE } from "../handles.js";
import { Obstacle, type Variable } from "../kinds/object-parts.js";
import { builtInReference, isBuiltInGlobal, refreshBuiltIns } from "../origins/built-ins.js";
import { moduleFacility, narrow, threadFact } from "../origins/namespaces.js";
import { isPackages } from "../origins/packages.js";
import { type Callable, dataValue, isObject } from "../reflection.js";
import { awaitsDeclaration, threadFactOf } from "./declarations.js";
import { type Scope, scopesOf, UNINITIALISED, valueIn } from "./inspector.js";
import { narrowThis, thisScopeOf } from "./lexical-this.js";
import { problems } from "./problems.js";
import { findWrite, isSuspect } from "./writes.js";

export interface CapturedVariable extends Variable {
  /** What to send. */
  readonly value: unknown;
  /** How the function writes to it, as code. */
  readonly write?: string | undefined;
  /** The write is to the variable itself, and not to what it holds. */
  readonly isAssigned?: boolean;
  readonly isUninitialised?: boolean;
  /** What it writes to is a package's, or a built-in, and so the same thing on a worker. */
  readonly isWriteShared?: boolean;
  /** The scope that it was found in. */
  readonly scope?: Scope | undefined;
}

/** Leaves out the globals that every thread has. */
export function readVariables(fn: Callable, free: ReadonlyMap<string, readonly Use[]>): CapturedVariable[] {
  const names = [...free.keys()].filter((name) => name !== "undefined");
  const scopes = names.length > 0 ? scopesAround(fn, names) : [];
  return names.flatMap((name) => {
    const scope = scopes.find((each) => Object.hasOwn(each, name));
    const variable = readVariable(fn, name, free.get(name) ?? [], scope, scope === scopes.at(-1));
    return variable ? [{ ...variable, scope }] : [];
  });
}

function scopesAround(fn: Callable, names: readonly string[]): Scope[] {
  let scopes: Scope[];
  try {
    scopes = scopesOf(fn);
  } catch (error) {
    throw new Obstacle(problems.noInspector(names, error));
  }
  const ofThis = names.filter((name) => name.startsWith(THIS));
  return ofThis.length > 0 ? [thisScopeOf(fn, ofThis), ...scopes] : scopes;
}

/** What istanbul, and so jest, counts statements in. */
const COVERAGE = /^(_*cov_\w+|__coverage__)$/;

function readVariable(
  fn: Callable,
  name: string,
  uses: readonly Use[],
  scope: Scope | undefined,
  isOutermost: boolean,
): CapturedVariable | undefined {
  const isAssigned = uses.some(({ path, action }) => action === "assign" && path.length === 0);
  let value: unknown;
  if (scope) {
    value = valueIn(scope, name);
    if (value === UNINITIALISED || (value === undefined && !isAssigned && awaitsDeclaration(fn, name))) {
      return { name, value: undefined, isUninitialised: true };
    }
  } else if (name !== IMPORT && name !== IMPORT_META) {
    const writes = uses.some(({ action }) => action === "assign");
    const isSameEverywhere = isBuiltInGlobal(name) && !["process", "globalThis", "global"].includes(name);
    if (!writes && (isSameEverywhere || !(name in globalThis))) return undefined;
    value = Reflect.get(globalThis, name);
  }

  if (COVERAGE.test(name)) return { name, value, isExpendable: true };
  const facility = moduleFacility(fn, name, value);
  if (facility) return { name, value: facility };
  if (isAssigned) return { name, value, write: name, isAssigned };
  if (!isObject(value)) {
    // Imports are declared at the top of a file, and only a minifier renames them.
    const mayBeImport = name === "threadId" || name === "isMainThread" || isOutermost;
    const fact = mayBeImport && threadFactOf(fn, name, value);
    return { name, value: fact ? threadFact(fact) : value };
  }
  if (dataValue(value, AS_HANDLE)) return { name, value, write: describeWrite(name, value, uses) };

  refreshBuiltIns();
  let write = describeWrite(name, value, uses);
  if (name === THIS) return { name, value: narrowThis(value, uses), write, isSuspect: isSuspect(uses) };
  let written: unknown = value;
  const narrowed = narrow(name, value, uses, (key, member, memberUses) => {
    const memberWrite = describeWrite(key, member, memberUses);
    write ??= memberWrite;
    if (memberWrite !== undefined) written = member;
  });
  const isWriteShared =
    write !== undefined && (isPackages(written) || (narrowed === value && !!builtInReference(value)));
  return { name, value: narrowed, write, isWriteShared, isSuspect: isSuspect(uses) };
}

export function describeWrite(name: string, value: unknown, uses: readonly Use[]): string | undefined {
  const write = findWrite(value, uses);
  return write === undefined ? undefined : (name + write).replace(/^__vi(te_ssr)?_import_\d+__\./, "");
}
