// Picks, from the user's program, the statements that set a package up or made an object, and all that they need.

import { dirname } from "node:path";
import type { AnyNode, Identifier } from "acorn";
import { applyEdits, IMPORT, IMPORT_META } from "../../syntax/function-syntax.js";
import { contains, isFunctionNode, isNaming, lastName } from "../../syntax/nodes.js";
import { type Use, usesAt } from "../../syntax/uses.js";
import { problems, Unrepeatable } from "../functions/problems.js";
import { isBuiltInGlobal } from "../origins/built-ins.js";
import { notePackage } from "../origins/modules.js";
import { narrow } from "../origins/namespaces.js";
import { isObject, sourceOf } from "../reflection.js";
import { isAssignedTo, withAliases } from "./aliases.js";
import { mayChange, writesTo } from "./changes.js";
import { type Step, VALUE } from "./recipe.js";
import { isGiven, type Sightings } from "./sightings.js";
import { byMoment, type Moment, type Timeline } from "./timeline.js";
import { LOADER, type Slot, UserModule } from "./user-module.js";
import type { Mention, UserProgram } from "./user-program.js";

export interface Surroundings {
  readonly program: UserProgram;
  readonly timeline: Timeline;
  readonly sightings: Sightings;
  /** The variables that hold something which a package made, and so cannot be copied. */
  readonly remade: Set<Slot>;
}

interface Chosen {
  readonly step: { -readonly [Key in keyof Step]: Step[Key] };
  readonly moment: Moment;
  readonly statement: Mention;
}

export class Slice {
  /** The driver's values for the cells that no step fills. */
  readonly inputs = new Map<string, { readonly name: string; readonly place: string; value: unknown }>();
  /** The packages that its steps import. */
  readonly packages = new Set<string>();
  readonly #around: Surroundings;
  readonly #chosen = new Map<AnyNode, Chosen>();
  readonly #slots = new Set<Slot>();
  readonly #processUses: Use[] = [];

  constructor(around: Surroundings) {
    this.#around = around;
  }

  /** In the order in which they ran. */
  get steps(): Step[] {
    return [...this.#chosen.values()].sort((a, b) => byMoment(a.moment, b.moment)).map(({ step }) => step);
  }

  /** Whether workers run, or at least define, some code. */
  has({ module, node }: Mention): boolean {
    return [node, ...module.around(node)].some((each) => this.#chosen.has(each));
  }

  /** Whether a package is changed after a variable gets its value. */
  hasSetUpAfter(slot: Slot): boolean {
    const made = this.#around.timeline.momentOf(slot);
    return [...this.#chosen.values()].some(({ step, moment }) => step.isSetUp && byMoment(moment, made) > 0);
  }

  /** @throws {Unrepeatable} if some data is no longer as it was when a step read it. */
  checkInputs(): void {
    const { program, timeline } = this.#around;
    for (const slot of this.#slots) {
      if (!this.inputs.has(slot.id)) continue;
      const mentions = program.mentionsOf(slot);
      const isParameter = slot.variable?.defs[0].type === "Parameter";
      const writes = mentions.filter((each) => writesTo(each) || (isParameter && isAssignedTo(each.module, each.node)));
      for (const write of writes.filter((each) => !this.has(each) && timeline.mayHaveRun(each))) {
        const reads = mentions.filter((each) => sharesMember(each, write));
        for (const reader of this.#chosen.values()) {
          if (!reads.some((read) => isRunBy(reader, read)) || !this.#comesAfter(write, reader, slot)) continue;
          const fault = `read \`${slot.name}\` before ${write.module.placeOf(write.node)} changed it`;
          throw new Unrepeatable(problems.setUp(reader.step.place, fault));
        }
      }
    }
  }

  #comesAfter(write: Mention, { statement: { module, node }, moment }: Chosen, slot: Slot): boolean {
    const { timeline } = this.#around;
    if (write.module.bodyOf(write.node) === module.bodyOf(node) && write.node.start < node.start) return false;
    return timeline.statementsBehind(write, slot).some((each) => byMoment(timeline.momentOf(each), moment) > 0);
  }

  /** Adds a statement that changes a package, and so must run only once on a thread. */
  addSetUp(statement: Mention): void {
    this.#addStatement(statement).isSetUp = true;
  }

  /** Adds the loading of a file of a package, for what that does. */
  addImport(module: UserModule, node: AnyNode, specifier: string, isBare: boolean): void {
    const step = this.#choose({ module, node });
    const loader = node.type === "CallExpression" ? module.textOf(node.callee) : IMPORT;
    step.load ??= { specifier, loader, isBare };
    this.#noteLoad(module, specifier, step.place);
  }

  /** Adds the statements that made and filled an object, even if no function uses it. */
  addRemade(slot: Slot): void {
    this.#around.remade.add(slot);
    this.addSlot(slot, slot.module.placeOf(slot.node));
  }

  /** Adds whatever gives a slot's cell its value. */
  addSlot(slot: Slot, place: string): void {
    if (this.#slots.has(slot)) return;
    this.#slots.add(slot);
    const { program, timeline, sightings, remade } = this.#around;
    const { module, node, from, name } = slot;
    const target = from && program.targetOf(module, from.specifier);
    const isImported = target === "node" || (typeof target === "object" && "package" in target);
    const seen = isImported || remade.has(slot) || isPlainFunction(slot) ? undefined : sightings.valueOf(slot);
    // A variable that is assigned to may have had another value when the set-up read it.
    const isSteady = isGiven(slot) || !slot.variable?.references.some((each) => each.isWrite() && !each.init);
    // A copy of a part of a package would take the changes that are meant for the package.
    const isPart = isObject(seen?.value) && program.packageOf(slot) !== undefined;
    if (
      seen &&
      !isPart &&
      (isSteady || (typeof seen.value === "function" && sourceOf(seen.value).startsWith("class")))
    ) {
      this.inputs.set(slot.id, { name, place, value: seen.value });
    } else if (from && isImported && node.type.endsWith("Specifier")) {
      const step = this.#choose(slot);
      step.load = { ...from, loader: IMPORT, cell: slot.id, isBare: false };
      this.#noteLoad(module, from.specifier, place);
    } else if (
      isGiven(slot) ||
      (from && !isImported && !from.specifier.endsWith(".json")) ||
      node.type.endsWith("Specifier")
    ) {
      throw new Unrepeatable(problems.setUp(place, `uses \`${name}\`, which only the driver has`));
    } else {
      this.#addStatement(slot, slot.variable ? undefined : slot.id);
      if (from || program.packageOf(slot) || isPlainFunction(slot)) return;
      for (const mention of withAliases(program, program.mentionsOf(slot))) {
        if (!mayChange(mention, true, timeline.callers)) continue;
        for (const statement of timeline.statementsBehind(mention, slot)) this.#addStatement(statement);
      }
    }
  }

  #choose({ module, node }: Mention): Chosen["step"] {
    let chosen = this.#chosen.get(node);
    if (!chosen) {
      const step = { id: module.idOf(node), file: module.file, place: module.placeOf(node), names: {} };
      const moment = node.type === "FunctionDeclaration" ? [-1] : this.#around.timeline.momentOf({ module, node });
      chosen = { step, moment, statement: { module, node } };
      this.#chosen.set(node, chosen);
    }
    return chosen.step;
  }

  /** @param cell for an expression, where its value goes */
  #addStatement({ module, node }: Mention, cell?: string): Chosen["step"] {
    const step = this.#choose({ module, node });
    const names = step.names as Record<string, Step["names"][string]>;
    if (cell) names[VALUE] = cell;
    if (step.code !== undefined) return step;
    step.code = codeOf(module, node);
    const declared = module.declaredBy(node);
    for (const { name, id } of declared) names[name] = id;
    for (const { specifier, node: link } of module.links) {
      if (!contains(node, link.start)) continue;
      this.#noteLoad(module, specifier, step.place);
      step.isLoading ||= declared.some(({ from }) => from !== undefined);
    }
    for (const [name, variable] of module.references) {
      if (!contains(node, name.start)) continue;
      const home = variable?.identifiers[0] as AnyNode | undefined;
      if (home && contains(node, home.start)) continue;
      const found = LOADER.test(name.name) ? undefined : this.#around.program.resolve(module, name);
      if (!found) this.#addGlobal(module, name, step);
      else {
        const [known, member] = [
          names[name.name],
          module.textOf(found.node).slice(name.name.length).replace(/\W/g, ""),
        ];
        if (found.node === name) names[name.name] = found.slot.id;
        else if (typeof known !== "string") names[name.name] = { ...known, [member]: found.slot.id };
        this.addSlot(found.slot, step.place);
      }
    }
    return step;
  }

  #addGlobal(module: UserModule, node: Identifier, { names, place }: Step): void {
    const { name } = node;
    const give = (value: unknown, cell = name): void => {
      Object.assign(names, { [name]: cell });
      this.inputs.set(cell, { name, place, value });
    };
    if (name === "process") {
      this.#processUses.push(...usesAt(node, module.parents));
      give(narrow(name, process, this.#processUses, () => {}));
    } else if (name === "__filename") give(module.file, module.file);
    else if (name === "__dirname") give(dirname(module.file), dirname(module.file));
    else if (name === "exports" || name === "module") give({ exports: {} });
    else if (!isBuiltInGlobal(name) && name in globalThis && !LOADER.test(name)) give(Reflect.get(globalThis, name));
  }

  #noteLoad(module: UserModule, specifier: string, place: string): void {
    const target = this.#around.program.targetOf(module, specifier);
    if (target instanceof UserModule || (target === undefined && !specifier.endsWith(".json")))
      throw new Unrepeatable(problems.setUp(place, `loads "${specifier}", which only the driver has`));
    if (typeof target !== "object") return;
    this.packages.add(target.package);
    notePackage({ name: target.package, from: module.file });
  }
}

/** Whether a step runs a mention there and then, and does not just define a function that has it. */
function isRunBy({ statement }: Chosen, { module, node }: Mention): boolean {
  const isInside = statement.module === module && contains(statement.node, node.start);
  return isInside && module.bodyOf(node) === module.bodyOf(statement.node);
}

/** False for `options.zone` and `options.output`. */
function sharesMember(...mentions: [Mention, Mention]): boolean {
  const [first, second] = mentions.map(({ module, node }) => {
    const member = module.parentOf(node);
    const isCalled =
      module.parentOf(member).type === "CallExpression" && module.parentOf(member).start === member.start;
    return member.type === "MemberExpression" && !isCalled && lastName(member) !== "length" ? lastName(member) : "";
  });
  return first === "" || second === "" || first === second;
}

function isPlainFunction({ node, module, variable }: Slot): boolean {
  if (isGiven({ node, module, variable } as Slot)) return false;
  const value = node.type === "VariableDeclarator" ? node.init : node;
  const named = value?.type === "CallExpression" && isNaming(value) ? value.arguments[0] : value;
  return named != null && isFunctionNode(named) && !variable?.references.some((each) => each.isWrite() && !each.init);
}

/** A declaration becomes an assignment to its cells. */
function codeOf(module: UserModule, node: AnyNode): string {
  const text = module.textOf(node);
  const specials = /\bimport\b/.test(text)
    ? [...module.parents.keys()].filter(({ start }) => contains(node, start))
    : [];
  const edits = specials.flatMap((each) => {
    const start = each.start - node.start;
    if (each.type === "ImportExpression") return [{ start, end: start + "import".length, text: IMPORT }];
    const isMeta = each.type === "MetaProperty" && each.meta.name === "import";
    return isMeta ? [{ start, end: each.end - node.start, text: IMPORT_META }] : [];
  });
  const code = applyEdits(text, edits);
  if (node.type === "VariableDeclarator") return `(${code});`;
  if (node.type.endsWith("Statement")) return code;
  return `${module.declaredBy(node)[0]?.name ?? VALUE} = (${code});`;
}
