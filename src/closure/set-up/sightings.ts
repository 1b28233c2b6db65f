// The values that the user's variables have now, where the inspector can see them.

import { types } from "node:util";
import type { Identifier } from "acorn";
import { contains, lastName } from "../../syntax/nodes.js";
import { runningScopes, scopesOf, scriptOf, UNINITIALISED, valueIn } from "../functions/inspector.js";
import { ownClasses } from "../identities.js";
import { pathOf } from "../origins/modules.js";
import { type Callable, isObject, sourceOf } from "../reflection.js";
import type { Path } from "./recipe.js";
import type { Slot, UserModule } from "./user-module.js";
import type { UserProgram } from "./user-program.js";

const MOST_SEARCHED = 50_000;

export class Sightings {
  readonly #program: UserProgram;
  readonly #values = new Map<Slot, unknown>();
  readonly #paths = new Map<object, Map<unknown, Path>>();
  readonly #looked = new Set<Callable>();
  #mayLookAtStack: boolean;

  /** @param isOnUsersStack the user's call is still running, so its local variables can be read */
  constructor(program: UserProgram, isOnUsersStack: boolean) {
    this.#program = program;
    this.#mayLookAtStack = isOnUsersStack;
  }

  /** Notes what some functions can see, and which declarations made them. */
  lookFrom(functions: Iterable<Callable>): void {
    for (const fn of [...functions, ...ownClasses()]) {
      if (this.#looked.has(fn)) continue;
      this.#looked.add(fn);
      const module = this.#program.modules.get(pathOf(scriptOf(fn)?.url ?? ""));
      const nodes = module?.nodesWithText(sourceOf(fn)) ?? [];
      if (!module || nodes.length === 0) continue;
      const scopes = scopesOf(fn);
      // Of several functions with the same text, only the variables that they all share are known.
      const [first, ...others] = nodes.map(({ start }) => module.slotsAt(start));
      for (const [name, slot] of first) {
        const holders = scopes.filter((scope) => Object.hasOwn(scope, name));
        const isMeant = holders.length === 1 || sourceOf(fn).includes(name);
        if (isMeant && holders.length > 0 && others.every((each) => each.get(name) === slot))
          this.#note(slot, valueIn(holders[0], name));
      }
      if (nodes.length > 1) continue;
      const [node] = nodes;
      if (node.type.startsWith("Class"))
        for (const slot of [...module.declaredBy(node), ...module.declaredBy(module.parentOf(node))])
          this.#note(slot, fn);
      for (const name of module.references.keys()) if (contains(node, name.start)) this.#noteImported(module, name);
    }
  }

  valueOf(slot: Slot): { readonly value: unknown } | undefined {
    if (!this.#values.has(slot)) this.#lookAtStack();
    return this.#values.has(slot) ? { value: this.#values.get(slot) } : undefined;
  }

  /** The declared variable that is, or else holds, an object. */
  locate(value: object): { slot: Slot; path: Path } | undefined {
    const search = (): { slot: Slot; path: Path } | undefined => {
      const declared = [...this.#values].filter(([slot]) => this.#isDeclared(slot));
      const exact = declared.find(([, each]) => each === value);
      if (exact) return { slot: exact[0], path: [] };
      const found = declared.flatMap(([slot, each]) => {
        const path = isObject(each) && this.#pathsUnder(each).get(value);
        return path ? [{ slot, path }] : [];
      });
      return found.sort((a, b) => a.path.length - b.path.length)[0];
    };
    const found = search();
    if (found) return found;
    this.#lookAtStack();
    return search();
  }

  #isDeclared(slot: Slot): boolean {
    if (slot.from) return this.#program.packageOf(slot) !== undefined;
    return !isGiven(slot);
  }

  #note(slot: Slot, value: unknown): void {
    // V8 also shows a variable as undefined when it has let go of it.
    if (value !== undefined && value !== UNINITIALISED && !this.#values.has(slot)) this.#values.set(slot, value);
  }

  /** What an import holds is also what the exporting module's variable does. */
  #noteImported(module: UserModule, name: Identifier): void {
    const variable = module.references.get(name);
    const found = this.#program.resolve(module, name);
    const value = variable && this.#values.get(module.slotOf(variable));
    if (!found || value === undefined) return;
    this.#note(found.slot, found.node === name ? value : Reflect.get(Object(value), lastName(found.node)));
  }

  #lookAtStack(): void {
    if (!this.#mayLookAtStack) return;
    this.#mayLookAtStack = false;
    const seen = new Set<UserModule>();
    for (const { file, line, column, scopes } of runningScopes((file) => this.#program.modules.has(file))) {
      const module = this.#program.modules.get(file) as UserModule;
      const at = module.text.split("\n", line).reduce((sum, each) => sum + each.length + 1, column);
      seen.add(module);
      for (const [name, slot] of module.slotsAt(at)) this.#note(slot, scopes.find((each) => each.has(name))?.get(name));
    }
    for (const module of seen) for (const name of module.references.keys()) this.#noteImported(module, name);
  }

  #pathsUnder(root: object): Map<unknown, Path> {
    let paths = this.#paths.get(root);
    if (paths) return paths;
    paths = new Map([[root, []]]);
    this.#paths.set(root, paths);
    for (const [holder, path] of paths as Map<object, Path>) {
      if (paths.size > MOST_SEARCHED) break;
      if (types.isProxy(holder) || ArrayBuffer.isView(holder) || path.length >= 4) continue;
      const isModule = types.isModuleNamespaceObject(holder);
      for (const key of isModule ? [] : Object.keys(holder).slice(0, MOST_SEARCHED)) {
        const member = Object.getOwnPropertyDescriptor(holder, key)?.value;
        if (isObject(member) && !paths.has(member)) paths.set(member, [...path, key]);
      }
      if (!types.isMap(holder)) continue;
      for (const [key, member] of Map.prototype.entries.call(holder))
        if (isObject(member) && !isObject(key) && !paths.has(member)) paths.set(member, [...path, { key }]);
    }
    return paths;
  }
}

/** Whether a variable gets its value from a call or a loop, and not from a statement that could be run again. */
export function isGiven({ module, node, variable }: Slot): boolean {
  if (/^(Parameter|CatchClause)$/.test(variable?.defs[0].type ?? "")) return true;
  return node.type === "VariableDeclarator" && module.parentOf(module.parentOf(node)).type.startsWith("For");
}
