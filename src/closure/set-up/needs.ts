// On the driver: collects what a captured value needs of packages, and writes the recipe for it.

import type { AnyNode } from "acorn";
import { sha256 } from "../../support/crypto.js";
import { contains, lastName } from "../../syntax/nodes.js";
import { keepingDebugger, scriptOf } from "../functions/inspector.js";
import { problems, Unrepeatable } from "../functions/problems.js";
import { type Position, stackPositions } from "../functions/stack.js";
import { identityOf, THREAD } from "../identities.js";
import { Obstacle } from "../kinds/object-parts.js";
import { pathOf, type Reference } from "../origins/modules.js";
import { namesLoadedBy } from "../origins/namespaces.js";
import { patchesIn, patchingPackages } from "../origins/patches.js";
import type { PackageWatcher } from "../recording/package-watcher.js";
import { Recorder } from "../recording/recorder.js";
import { type Callable, isObject, sourceOf } from "../reflection.js";
import { resultsOf, withAliases } from "./aliases.js";
import { assignedBy, calledBy, mayChange, pathFrom, registers } from "./changes.js";
import { type Doubt, doubtAt, escapes } from "./doubts.js";
import { kinshipOf } from "./kinship.js";
import { probesOf } from "./probes.js";
import type { Product, Recipe, Step } from "./recipe.js";
import { isGiven, Sightings } from "./sightings.js";
import { Slice, type Surroundings } from "./slice.js";
import { surfaceOf, textsOf } from "./state.js";
import { noteTaskCode, Timeline } from "./timeline.js";
import type { Slot } from "./user-module.js";
import { type Mention, userProgram } from "./user-program.js";

/** A call that starts a generator's sequence anew. */
const SEEDS = /seed\w*\)?\s*\(/i;

const MOST_DOUBTS_KEPT = 64;
/** Probes are slow to find, and an iterative job asks for the same ones again and again. */
const knownDoubts = new Map<string, Recipe["doubt"]>();

let comparesExports = true;

/** Once the user sets packages up on workers by hand, the driver's are no longer the measure. */
export function trustWorkersPackages(): void {
  comparesExports = false;
}

export class Needs implements PackageWatcher {
  /** The names of the packages that are used. */
  readonly packages = new Set<string>();
  readonly #functions = new Set<Callable>();
  readonly #exports = new Map<unknown, Reference>();
  readonly #products = new Map<object, Product>();
  readonly #remade = new Set<Slot>();
  readonly #stack: readonly Position[] | undefined;
  #around: Surroundings | undefined;
  #isWritingRecipe = false;
  #doubts: Doubt[] = [];
  /** One stays a plug-in after its import has made it one of the packages that are used. */
  readonly #plugIns = new Set<string>();

  /** @param stack where the user's program was, if its call is no longer running */
  constructor(stack?: readonly Position[]) {
    this.#stack = stack;
  }

  meetFunction(fn: Callable): void {
    this.#functions.add(fn);
    // Those that are met once the statements have been read are the set-up's own, and the driver may have run them.
    if (!this.#isWritingRecipe) noteTaskCode(sourceOf(fn));
    for (const name of namesLoadedBy(fn)) this.packages.add(name);
  }

  meetPackage(name: string, value?: unknown, reference?: Reference): void {
    this.packages.add(name);
    if (reference && value) this.#exports.set(value, reference);
  }

  get trustsWorkers(): boolean {
    return !comparesExports;
  }

  allowWrite(): void {
    trustWorkersPackages();
  }

  productFor(value: object, variable: string, maker: string | undefined): number | undefined {
    if (!this.#products.has(value)) {
      const { sightings } = this.#surroundings();
      const found = sightings.locate(value);
      if (maker === undefined && !(found && this.#comesFromPackage(found.slot))) return undefined;
      if (!found) throw new Obstacle(`was made by ${maker}, in a statement that cannot be found from here`);
      const { slot, path } = found;
      const place = slot.module.placeOf(slot.node);
      this.#products.set(value, {
        cell: slot.id,
        path,
        variable: variable || slot.name,
        place,
        state: surfaceOf(value),
      });
      this.#remade.add(slot);
      if (maker) this.packages.add(maker);
    }
    return [...this.#products.keys()].indexOf(value);
  }

  /**
   * Undefined if no package is used.
   * @param known the ids of set-up that is seen to elsewhere
   * @throws {Unrepeatable} if workers cannot be set up as the driver is.
   */
  recipe(known: ReadonlySet<string> = new Set()): { recipe: Recipe; handles: object[] } | undefined {
    if (this.packages.size + this.#products.size === 0) return undefined;
    this.#isWritingRecipe = true;
    return keepingDebugger(() => {
      // What the statements need can use more packages, and hold more products.
      for (;;) {
        const before = this.packages.size + this.#products.size;
        const slice = this.#slice(known);
        const inputs = this.#record(slice);
        if (this.packages.size + this.#products.size > before) continue;
        return { recipe: this.#write(slice, inputs?.finish(THREAD)), handles: inputs?.handles ?? [] };
      }
    });
  }

  #surroundings(): Surroundings {
    if (!this.#around) {
      const stack = this.#stack ?? stackPositions();
      const files = [...this.#functions].map((fn) => pathOf(scriptOf(fn)?.url ?? ""));
      const program = userProgram([...files, ...stack.map(({ file }) => file)]);
      const [timeline, sightings] = [new Timeline(program, stack), new Sightings(program, !this.#stack)];
      this.#around = { program, timeline, sightings, remade: this.#remade };
    }
    this.#around.sightings.lookFrom(this.#functions);
    return this.#around;
  }

  /** For a proxy or generated code, which do not say who made them. */
  #comesFromPackage(slot: Slot, seen = new Set<Slot>()): boolean {
    const { program } = this.#surroundings();
    if (program.packageOf(slot)) return true;
    if (isGiven(slot)) return false;
    seen.add(slot);
    return [...slot.module.references.keys()].some((name) => {
      const other = contains(slot.node, name.start) && program.resolve(slot.module, name)?.slot;
      return other && !seen.has(other) && this.#comesFromPackage(other, seen);
    });
  }

  #slice(known: ReadonlySet<string>): Slice {
    const around = this.#surroundings();
    const { program, timeline } = around;
    const slice = new Slice(around);
    for (const [file, text] of program.unreadable) {
      if ([...this.packages].some((name) => text.includes(`"${name}`) || text.includes(`'${name}`)))
        throw new Unrepeatable(problems.setUp(`${file}:1`, "is in a file that cannot be read again"));
    }
    // Any package may draw on it.
    if (comparesExports && patchesIn("Math.random").length > 0)
      throw new Unrepeatable(problems.addedBuiltIn("Math.random"));
    this.#doubts = [];
    const mentions = [...this.#addImports(slice, known)].flatMap((name) => program.mentionsOf(name));
    const aliased = withAliases(program, mentions);
    const seedsItself = this.#seedsItself();
    for (const mention of this.#changesAmong(aliased)) {
      for (const statement of timeline.statementsBehind(mention)) {
        const { module, node } = statement;
        if (known.has(module.idOf(node))) continue;
        if (!seedsItself && SEEDS.test(module.textOf(node)) && node.type !== "VariableDeclarator")
          throw new Unrepeatable(problems.seeded(module.placeOf(node)));
        slice.addSetUp(statement);
      }
    }
    for (const slot of this.#remade) slice.addSlot(slot, slot.module.placeOf(slot.node));
    for (const slot of new Set(aliased.flatMap(resultsOf))) {
      const uses = program.mentionsOf(slot);
      if (uses.some((each) => registers(each) && timeline.mayHaveRun(each))) slice.addRemade(slot);
      this.#doubts.push(...uses.flatMap(doubtAt));
    }
    this.#doubts.push(...aliased.flatMap(doubtAt), ...mentions.filter(escapes));
    slice.checkInputs();
    for (const name of slice.packages) this.packages.add(name);
    return slice;
  }

  /** Adds the imports that set the packages up, and gives the packages whose mentions may do so. */
  #addImports(slice: Slice, known: ReadonlySet<string>): Set<string> {
    const { program, timeline } = this.#surroundings();
    const patching = patchingPackages();
    const configured = new Set(this.packages);
    for (const module of program.modules.values()) {
      for (const { node, isBare } of module.blindLinks) if (isBare) this.#doubts.push({ module, node });
      for (const { specifier, node, isBare, isPrefix } of module.links) {
        const target = program.targetOf(module, specifier);
        if (typeof target !== "object" || !("package" in target)) continue;
        const kinship = this.#plugIns.has(target.package)
          ? "plug-in"
          : kinshipOf(target.package, module.file, this.packages, isBare);
        if (kinship !== undefined && kinship !== "user") configured.add(target.package);
        if (kinship === "plug-in") this.#plugIns.add(target.package);
        if (kinship === "user" && !isBare) this.#doubts.push({ module, node });
        const isPart =
          kinship === "plug-in" || (kinship === "same" && (specifier !== target.package || patching.has(specifier)));
        if (!(isBare ? kinship !== undefined || patching.has(target.package) : isPart)) continue;
        const isStatic = node.type.endsWith("Declaration");
        for (const statement of isStatic ? [{ module, node }] : timeline.statementsBehind({ module, node })) {
          if (known.has(statement.module.idOf(statement.node)) || known.has(module.idOf(node))) continue;
          if (!isPrefix && (isStatic || isPlainImport(statement.node)))
            slice.addImport(module, node, specifier, isBare);
          else if (isBare) slice.addSetUp(statement);
          else this.#doubts.push({ module, node });
        }
      }
    }
    for (const name of this.#plugIns)
      for (const mention of program.mentionsOf(name)) if (calledBy(mention) !== undefined) this.#doubts.push(mention);
    return configured;
  }

  /** Of some mentions of packages, those whose statements a worker must run once. */
  #changesAmong(mentions: readonly Mention[]): Mention[] {
    const { program, timeline } = this.#surroundings();
    const changes = mentions.filter((each) => mayChange(each, false, timeline.callers));
    const assigned = new Set(changes.map(assignedBy));
    // As in `const original = Money.round`, which must be read before it is replaced.
    const saves = mentions.filter(({ module, node }) => {
      const value = pathFrom(module, node);
      const parent = module.parentOf(value);
      return value !== node && parent.type === "VariableDeclarator" && assigned.has(lastName(value));
    });
    // What `const engine = templates.configure()` gives is the package's own, and so are the changes to it.
    const owned = changes
      .filter(({ module, node }) => /^(config|init|setup)/.test(calledBy({ module, node }) ?? ""))
      .flatMap(resultsOf)
      .flatMap((slot) => withAliases(program, program.mentionsOf(slot)))
      .filter((each) => mayChange(each, true, timeline.callers));
    return [...changes, ...saves, ...owned];
  }

  /** What a worker must look at, if the driver has run something that may have changed a package unseen. */
  #doubt(slice: Slice, recipeKey: string): Recipe["doubt"] {
    const { timeline } = this.#surroundings();
    const hasRun = (doubt: Doubt): boolean => doubt.node.type.endsWith("Declaration") || timeline.mayHaveRun(doubt);
    const open = comparesExports ? this.#doubts.filter((doubt) => !slice.has(doubt) && hasRun(doubt)) : [];
    if (open.length === 0) return undefined;
    const id = open.map(({ module, node }) => module.idOf(node)).join();
    if (knownDoubts.has(recipeKey + id)) return knownDoubts.get(recipeKey + id);
    const vague = open.find(({ clues }) => !clues);
    const clues = vague ? undefined : new Set(open.flatMap(({ clues = [] }) => [...clues]));
    const probes = probesOf([...this.#products.keys(), ...this.#exports.keys()], clues);
    const { module, node } = vague ?? (open.at(-1) as Doubt);
    const doubt = probes.length > 0 ? { id, place: module.placeOf(node), probes } : undefined;
    if (knownDoubts.size >= MOST_DOUBTS_KEPT) knownDoubts.clear();
    knownDoubts.set(recipeKey + id, doubt);
    return doubt;
  }

  #seedsItself(): boolean {
    return [...this.#functions].some((fn) => /\.(re|set)?seed\)?\s*\(/i.test(sourceOf(fn)));
  }

  #record({ inputs }: Slice): Recorder | undefined {
    if (inputs.size === 0) return undefined;
    const recorder = new Recorder(new Map(Array.from(inputs, ([cell, { value }]) => [cell, value])), {
      packages: this,
    });
    if (recorder.problem === undefined) return recorder;
    const all = [...inputs.values()];
    const { name, place } = all.find(({ value }) => new Recorder(value, { packages: this }).problem) ?? all[0];
    throw new Unrepeatable(problems.setUp(place, `uses \`${name}\`, which only the driver has`));
  }

  #write(slice: Slice, inputs: Uint8Array | undefined): Recipe {
    const all = slice.steps;
    const steps = all.map((step) => (step.isSetUp ? { ...step, given: givenTo(step, all, slice) } : step));
    const early = new Set([...this.#remade].filter((slot) => slice.hasSetUpAfter(slot)).map(({ id }) => id));
    const products = Array.from(this.#products, ([value, product]) =>
      early.has(product.cell) ? { ...product, texts: textsOf(value) } : product,
    );
    const exports = Array.from(comparesExports ? this.#exports : [], ([value, reference]) => ({
      reference,
      state: surfaceOf(value),
    }));
    const isWatched = !this.#seedsItself();
    const text = JSON.stringify([steps, products, exports, isWatched], (_, value) =>
      value instanceof Map ? [...value].join() : typeof value === "bigint" ? `${value}` : value,
    );
    const key = sha256()
      .update(text)
      .update(inputs ?? "")
      .digest("base64url");
    const doubt = this.#doubt(slice, key);
    return { key: key + (doubt?.id ?? ""), steps, inputs, products, exports, doubt, isWatched, argv: process.argv };
  }
}

function isPlainImport(statement: AnyNode): boolean {
  return /^(VariableDeclarator|ExpressionStatement|CallExpression)$/.test(statement.type);
}

/** Sums up the driver's values that a step reads, itself or through the steps that it needs. */
function givenTo(step: Step, steps: readonly Step[], { inputs }: Slice): string {
  const cellsOf = ({ names }: Step): string[] =>
    Object.values(names).flatMap((each) => (typeof each === "string" ? [each] : Object.values(each)));
  const cells = new Set(cellsOf(step));
  const declarations = steps.filter(({ isSetUp }) => !isSetUp).map(cellsOf);
  // A declaration lists its own cell first.
  for (const cell of cells)
    for (const own of declarations) if (own[0] === cell) for (const each of own) cells.add(each);
  const values = [...cells]
    .filter((cell) => inputs.has(cell) && cell.includes(" "))
    .map((cell) => inputs.get(cell)?.value);
  return values.map((value) => (isObject(value) && identityOf(value)) || [...surfaceOf(value)].join()).join(";");
}
