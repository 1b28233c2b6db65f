// Decides how each object travels: by reference, as a handle, or taken apart.

import { types } from "node:util";
import { recipes } from "../functions/blueprint.js";
import { functionParts, prototypeParts, type Surroundings } from "../functions/function-parts.js";
import { AS_HANDLE, DRIVER_ONLY, handleOf } from "../handles.js";
import { ensureIdentity, identityOf } from "../identities.js";
import { arrayKindOf, type Data, dataOf, HANDLE, OBJECT, SYMBOL } from "../kinds/data-kinds.js";
import { immutableParts, isImmutable, recordFactoryParts } from "../kinds/immutable-kinds.js";
import { hiddenStateOf } from "../kinds/instances.js";
import {
  type Kind,
  Obstacle,
  type Parts,
  referenceParts,
  StandIn,
  UNUSABLE,
  unusables,
} from "../kinds/object-parts.js";
import { privateInstanceParts } from "../kinds/private-kinds.js";
import { builtInReference, refreshBuiltIns } from "../origins/built-ins.js";
import { loadedReferences } from "../origins/modules.js";
import { allMembers } from "../origins/namespaces.js";
import { type Author, authorOf, authorOfMembers, exportedBy } from "../origins/packages.js";
import { isCopyable, isQuantity } from "../origins/products.js";
import { type Callable, chainOf, classNameOf, constructorOf, ownValue, propertiesOf } from "../reflection.js";
import type { PackageWatcher, Reach } from "./package-watcher.js";
import { productParts } from "./product-parts.js";

/** Thrown on meeting an RDD or the context. The message says which. */
export class DriverObject extends Error {}

/** How an object was reached. */
export interface Place {
  /** The object that holds it, unless it is the root. */
  readonly holder: object | undefined;
  /** Set for the value of a variable or a module's member: the author of the function that uses it. */
  readonly usedBy: Author | undefined;
}

/** Serves one capture. */
export class Describer {
  readonly handles: object[] = [];
  readonly #surroundings: Surroundings;
  readonly #classes = new Map<object, { author: Author; obstacle: string | undefined }>();
  #knowsBuiltIns = false;

  constructor(watcher: PackageWatcher | undefined, report: Surroundings["report"]) {
    this.#surroundings = { watcher, report, packageVariables: new Map() };
  }

  partsOf(value: object | symbol, place: Place, reach: Reach): Parts {
    if (typeof value === "symbol") return symbolParts(value);
    if (types.isProxy(value)) {
      const problem = unusables.get(value);
      if (problem) return { kind: UNUSABLE, head: [problem] };
      const product = productParts(value, undefined, reach, this.#surroundings.watcher);
      if (product) return product;
      throw new Obstacle("is a Proxy");
    }
    if (value instanceof StandIn) return value.parts;
    const known = builtInReference(value) ?? loadedReferences.get(value);
    if (known?.from === "own" && known.path[0] === "Context")
      throw new Obstacle("is the class Context, which only the driver has");
    if (known) return referenceParts(known);
    if (typeof value === "function") return functionParts(value, place.holder, reach, this.#surroundings);

    const prototype = Object.getPrototypeOf(value);
    const fn = Object.hasOwn(value, "constructor") ? constructorOf(value) : undefined;
    if (!fn && AS_HANDLE in value) {
      this.handles.push(value);
      const { kind, id, state } = handleOf(value);
      return { kind: HANDLE, head: [kind, id, state] };
    }
    if (!this.#knowsBuiltIns) {
      refreshBuiltIns();
      this.#knowsBuiltIns = true;
      return this.partsOf(value, place, reach);
    }
    if (DRIVER_ONLY in value) throw new DriverObject(String(value[DRIVER_ONLY]));
    if (fn) {
      const exported = !recipes.has(fn) && !recordFactoryParts(fn) && exportedBy(authorOf(fn), value);
      return exported ? referenceParts(exported) : prototypeParts(value, fn);
    }
    if (prototype === Array.prototype && Array.isArray(value) && !place.usedBy) return copy(value, arrayKindOf(value));
    if (prototype === Object.prototype && !place.usedBy) {
      const parts = copy(value, OBJECT);
      if (!parts.properties?.some((each) => typeof each === "function")) return parts;
    }
    return this.#objectParts(value, prototype, place, reach);
  }

  #objectParts(value: object, prototype: object | null, { usedBy }: Place, reach: Reach): Parts {
    const immutable = isImmutable(value) && immutableParts(value);
    if (immutable) return immutable;
    if (types.isModuleNamespaceObject(value)) return allMembers(value).parts;
    const data = dataOf(value, prototype);
    const natural = data?.natural ?? Object.prototype;
    const { author, obstacle } = prototype && prototype !== natural ? this.#classOf(prototype, data) : PLAIN;
    const { watcher } = this.#surroundings;
    if (usedBy || (watcher && !reach.isInPackage)) {
      const maker = author === "user" && !data ? authorOfMembers(value) : author;
      const exported = exportedBy(usedBy ?? "user", value) ?? exportedBy(maker, value);
      if (exported) return referenceParts(exported);
      const isProduct =
        author === "user" ? holdsProduct(value, prototype) : typeof author === "object" && !isCopyable(value);
      const product = isProduct && productParts(value, author === "user" ? maker : author, reach, watcher);
      if (product) return product;
    }
    const restored = watcher && obstacle?.includes("#") && author === "user" && !data && privateInstanceParts(value);
    if (restored) return restored;
    if (obstacle?.endsWith("native") || obstacle?.includes("iterator")) throw new Obstacle(obstacle);
    if (typeof author === "object" && Object.getOwnPropertySymbols(value).some(isUnique)) {
      throw new Obstacle(
        `is an instance of ${classNameOf(prototype as object)}, which keeps state under private symbols`,
      );
    }
    return {
      ...copy(value, data?.kind ?? OBJECT),
      head: data?.head ?? [],
      prototype: prototype === natural ? undefined : prototype,
      // What has no author is watched for writes, as the user's own data is.
      author: author === "user" || (watcher && !isQuantity(value)) ? undefined : author,
      obstacle,
    };
  }

  #classOf(prototype: object, data: Data | undefined): { author: Author; obstacle: string | undefined } {
    let found = this.#classes.get(prototype);
    if (found) return found;
    const isRevived = chainOf(prototype).some((link) => recipes.has(ownValue(link, "constructor") as object));
    const author = builtInReference(prototype) || isRevived ? "user" : authorOfMembers(firstWithMethods(prototype));
    const obstacle =
      author === "node"
        ? `is an instance of ${classNameOf(prototype)}, whose state is native`
        : hiddenStateOf(prototype, (link) => link === data?.natural);
    found = { author, obstacle };
    this.#classes.set(prototype, found);
    return found;
  }
}

const PLAIN = { author: "user", obstacle: undefined } as const;

/** Whether a plain object is a package's bundle of closures, and not the user's table of what packages export or made. */
function holdsProduct(value: object, prototype: object | null): boolean {
  if (prototype !== Object.prototype && prototype !== null) return false;
  const functions = propertiesOf(value).filter(
    (each): each is Callable => typeof each === "function" && !types.isProxy(each),
  );
  const isHidden = (fn: Callable): boolean =>
    !ownValue(fn, "_isMockFunction") && typeof authorOf(fn) === "object" && !exportedBy(authorOf(fn), fn);
  return functions.slice(0, 8).some(isHidden);
}

function firstWithMethods(prototype: object): object {
  const hasMethods = (link: object): boolean => propertiesOf(link).some((each) => typeof each === "function");
  return chainOf(prototype).find((link) => !builtInReference(link) && hasMethods(link)) ?? prototype;
}

function copy(value: object, kind: Kind): Parts {
  return {
    kind,
    contents: kind.contents?.(value as never) ?? [],
    properties: propertiesOf(value, kind.keys?.(value as never) ?? []),
    identity: identityOf(value),
  };
}

function wellKnownName(symbol: symbol): string | undefined {
  const name = symbol.description?.replace(/^Symbol\./, "");
  return name && ownValue(Symbol, name) === symbol ? name : undefined;
}

function isUnique(symbol: symbol): boolean {
  return Symbol.keyFor(symbol) === undefined && !wellKnownName(symbol);
}

function symbolParts(symbol: symbol): Parts {
  const name = wellKnownName(symbol);
  if (name) return referenceParts({ from: "global", path: ["Symbol", name] });
  const identity = isUnique(symbol) ? ensureIdentity(symbol) : undefined;
  return { kind: SYMBOL, head: [symbol.description, !isUnique(symbol)], identity };
}
