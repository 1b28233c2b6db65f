// All of the user's loaded modules, and what their names stand for across them.
import { readFileSync } from "node:fs";
import { isBuiltin } from "node:module";
import { dirname, isAbsolute, resolve } from "node:path";
import type { AnyNode, Identifier } from "acorn";
import { homeUrl, isBundled, requireFromHome } from "../../support/process/libraries.js";
import { lastName, rootOf } from "../../syntax/nodes.js";
import { parse } from "../../syntax/parser.js";
import { allScripts, textOf } from "../functions/inspector.js";
import { pathOf } from "../origins/modules.js";
import { installedPackage, packageAt } from "../origins/packages.js";
import { type Link, loadedBy, type Slot, UserModule } from "./user-module.js";

/** A place where the program names something. */
export interface Mention {
  readonly module: UserModule;
  /** The name, with the member that it picks if it is a module's. */
  readonly node: AnyNode;
}

export type Target = UserModule | { readonly package: string } | "node" | undefined;

const modules = new Map<string, UserModule>();
const seenScripts = new Set<string>();
/** The text of each file that was run but cannot be parsed, by its name. */
const unreadable = new Map<string, string>();
let current: UserProgram | undefined;

/** @param files some that are known to have been loaded */
export function userProgram(files: readonly string[]): UserProgram {
  isInstalled ??= !files.some((file) => isAbsolute(file) && !IN_MODULES.test(file) && !isOurs(file));
  const isNew = (file: string): boolean => isUsers(file) && !modules.has(file) && !unreadable.has(file);
  if (current && !files.some(isNew) && !current.mayHaveGrown) return current;
  const before = modules.size;
  for (const script of allScripts()) {
    const file = pathOf(script.url);
    if (seenScripts.has(script.id) || !isUsers(file)) continue;
    seenScripts.add(script.id);
    const text = textOf(script);
    // Our own importers, and Node's stand-ins for CommonJS modules, borrow a file's name.
    if (text !== undefined && text.length > (modules.get(file)?.text.length ?? 0) && !text.startsWith(IMPORTER))
      add(script.id, file, text);
  }
  // V8 forgets a CommonJS module that has left no function behind.
  for (const file of [...Object.keys(requireFromHome.cache), ...files].filter(isNew)) {
    const text = /\.[cm]?[jt]sx?$/.test(file) ? readOrEmpty(file) : "";
    if (/\.c?js$/.test(file)) add(file, file, text);
    else unreadable.set(file, text);
  }
  if (!current || modules.size > before) current = new UserProgram();
  return current;
}

const IMPORTER = "module.exports = (name, options) => import(";

function readOrEmpty(file: string): string {
  try {
    return readFileSync(file, "utf8");
  } catch {
    return "";
  }
}

const IN_MODULES = /[\\/]node_modules[\\/]/;
/** Whether the program is itself an installed package. Otherwise one that started it, such as a test runner, is no part of it. */
let isInstalled: boolean | undefined;

function isOurs(file: string): boolean {
  return dirname(file) === dirname(pathOf(homeUrl)) && !isBundled();
}

function isUsers(file: string): boolean {
  return isAbsolute(file) && !isOurs(file) && (!IN_MODULES.test(file) || (isInstalled === true && !packageAt(file)));
}

function add(id: string, file: string, text: string): void {
  const program = parse(text, "module") ?? parse(text, "script");
  if (program) modules.set(file, new UserModule(id, file, text, program));
  else unreadable.set(file, text);
}

const stem = (file: string): string => file.replace(/([\\/]index)?(\.[cm]?[jt]sx?)?$/, "");

export class UserProgram {
  readonly modules: ReadonlyMap<string, UserModule> = new Map(modules);
  readonly unreadable: ReadonlyMap<string, string> = unreadable;
  readonly #targets = new Map<string, Target>();
  readonly #mentions = new Map<Slot | string, Mention[]>();
  readonly #importers = new Map<UserModule, { module: UserModule; link: Link }>();
  /** Whether some `import()` or `require` may since have loaded another of the user's files. */
  readonly mayHaveGrown: boolean = false;

  constructor() {
    const note = (key: Slot | string | undefined, mention: Mention): void => {
      if (key && !this.#mentions.get(key)?.push(mention)) this.#mentions.set(key, [mention]);
    };
    for (const module of this.modules.values()) {
      for (const name of module.references.keys()) {
        const found = module.exporting.has(name) ? undefined : this.resolve(module, name);
        if (!found) continue;
        note(found.slot, { module, node: found.node });
        note(this.packageOf(found.slot), { module, node: found.node });
      }
      if (module.blindLinks.length > 0) this.mayHaveGrown = true;
      for (const link of module.links) {
        const target = this.targetOf(module, link.specifier);
        const isCall = !link.node.type.endsWith("Declaration");
        if (target instanceof UserModule) {
          if (!this.#importers.has(target)) this.#importers.set(target, { module, link });
        } else if (typeof target === "object" && isCall && !link.isBare)
          note(target.package, { module, node: link.node });
        else if (target === undefined && isCall && /^\.(?!.*\.json$)/.test(link.specifier)) this.mayHaveGrown = true;
      }
    }
  }

  /** Where a slot is named, or anything of a package. */
  mentionsOf(subject: Slot | string): readonly Mention[] {
    return this.#mentions.get(subject) ?? [];
  }

  importerOf(module: UserModule): { module: UserModule; link: Link } | undefined {
    return this.#importers.get(module);
  }

  targetOf({ file }: UserModule, specifier: string): Target {
    const key = `${dirname(file)}\0${specifier}`;
    if (!this.#targets.has(key)) this.#targets.set(key, this.#find(file, specifier));
    return this.#targets.get(key);
  }

  /** What a name stands for, through any imports from the user's other modules. */
  resolve(module: UserModule, name: Identifier): { slot: Slot; node: AnyNode } | undefined {
    const variable = module.references.get(name);
    const parent = module.parentOf(name);
    const member = parent.type === "MemberExpression" && parent.object === name ? lastName(parent) : undefined;
    const slot = variable && this.#origin(module.slotOf(variable));
    const own = name.name === "exports" ? module : undefined;
    const source = slot ? slot.from && !slot.from.member && this.targetOf(slot.module, slot.from.specifier) : own;
    if (!(source instanceof UserModule)) return slot && { slot, node: name };
    const picked = member && this.#exportOf(source, member);
    if (picked) return { slot: picked, node: parent };
    const whole = source.text.includes("module.exports") ? this.#exportOf(source, "default") : undefined;
    return (whole ?? slot) && { slot: (whole ?? slot) as Slot, node: name };
  }

  /** The package that a slot is part of, by an import or as in `const { Settings } = luxon`. */
  packageOf(slot: Slot, depth = 0): string | undefined {
    const { module, node, from, variable } = slot;
    const value = node.type === "VariableDeclarator" ? node.init : variable ? undefined : node;
    const root = value ? rootOf(value) : undefined;
    const specifier = from?.specifier ?? (root && loadedBy(root));
    const target = specifier === undefined ? undefined : this.targetOf(module, specifier);
    if (typeof target === "object" && "package" in target) return target.package;
    const other = root?.type === "Identifier" && depth < DEEPEST_ALIAS ? this.resolve(module, root) : undefined;
    return other && this.packageOf(other.slot, depth + 1);
  }

  #origin(slot: Slot, depth = 0): Slot {
    const source = slot.from?.member && depth < DEEPEST_ALIAS && this.targetOf(slot.module, slot.from.specifier);
    return (source instanceof UserModule && this.#exportOf(source, slot.from?.member as string, depth + 1)) || slot;
  }

  #exportOf(module: UserModule, name: string, depth = 0): Slot | undefined {
    const own = module.exports.get(name);
    if (own) return this.#origin(own, depth);
    for (const specifier of depth < DEEPEST_ALIAS ? module.stars : []) {
      const source = this.targetOf(module, specifier);
      const found = source instanceof UserModule && this.#exportOf(source, name, depth + 1);
      if (found) return found;
    }
    return undefined;
  }

  #find(file: string, specifier: string): Target {
    if (isBuiltin(specifier)) return "node";
    const name = /^[./]|^file:/.test(specifier) ? packageAt(specifier)?.name : installedPackage(specifier, file)?.name;
    if (name !== undefined) return name === "rdd-ts" ? undefined : { package: name };
    const all = [...this.modules.values()];
    if (specifier.startsWith(".")) {
      const path = resolve(dirname(file), specifier);
      return this.modules.get(path) ?? all.find((each) => stem(each.file) === stem(path));
    }
    // An alias such as `@/schemas`, or vitest's path from the project's root.
    const tail = stem(pathOf(specifier).replace(/^(\/@fs|[@~#][^/]*)(?=\/)/, "")).replace(/^#?\/?/, "/");
    const matches = all.filter((each) => stem(each.file).replaceAll("\\", "/").endsWith(tail));
    return matches.length === 1 && specifier !== "rdd-ts" ? matches[0] : undefined;
  }
}

const DEEPEST_ALIAS = 16;
