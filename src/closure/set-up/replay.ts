// On a worker: follows a recipe, and checks that what comes of it is what the driver has.
import { dirname } from "node:path";
import { pathToFileURL } from "node:url";
import { compileFunction } from "node:vm";
import { Refusal } from "../../support/errors.js";
import { IMPORT, IMPORT_META } from "../../syntax/function-syntax.js";
import { keepingDebugger } from "../functions/inspector.js";
import { CANNOT_TRAVEL, firstLineOf, problems } from "../functions/problems.js";
import { unusable } from "../kinds/object-parts.js";
import { noteBorrowed } from "../origins/borrowed.js";
import { refreshBuiltIns } from "../origins/built-ins.js";
import { load } from "../origins/modules.js";
import { Graph } from "../recording/rebuilt-graph.js";
import { readTape } from "../recording/tape-format.js";
import { Offence, underGuard } from "./guards.js";
import { firstFailure } from "./probes.js";
import { type Product, type Recipe, type Step, VALUE } from "./recipe.js";
import { countersOf, firstDifference, surfaceOf, textsOf } from "./state.js";

export interface Made {
  readonly products: readonly unknown[];
  /** After a task: the name of a variable whose state it has changed. */
  findWrite(): string | undefined;
}

type Cells = Map<string, unknown>;

const MOST_KEPT = 64;
/** By their recipes' keys, the latest last. */
const kept = new Map<string, Promise<Made>>();
/** The set-up that this thread has run. The cells keep alive the classes that it decorated. */
const done = new Map<string, { given: string | undefined; cells: Cells; refusal?: unknown }>();
const checkedExports = new Set<string>();

export function follow(recipe: Recipe): Promise<Made> {
  const isUndone = recipe.steps.some(({ id, isSetUp, given }) => isSetUp && done.get(id)?.given !== given);
  const made = (!isUndone && kept.get(recipe.key)) || make(recipe);
  kept.delete(recipe.key);
  kept.set(recipe.key, made);
  if (kept.size > MOST_KEPT) kept.delete(kept.keys().next().value as string);
  return made;
}

async function make(recipe: Recipe): Promise<Made> {
  const notYet = recipe.products.map(({ place }) => unusable(problems.setUp(place, "is needed by other set-up")));
  const cells = await inputsOf(recipe, notYet);
  const { argv } = process;
  process.argv = [...recipe.argv];
  try {
    for (const step of recipe.steps) await (step.isSetUp ? runOnce(step, cells) : run(step, cells));
  } finally {
    process.argv = argv;
  }
  await checkExports(recipe);
  const products = recipe.products.map((product) => checked(product, cells));
  await checkDoubt(recipe, products);
  // A class among the inputs is the thread's only one, and its methods may use the products.
  if (products.length > 0) await inputsOf(recipe, products);
  const imported = new Set(
    recipe.steps.flatMap(({ load, names, isLoading }) => (isLoading ? Object.values(names) : [load?.cell])),
  );
  const names = recipe.isWatched && products.length > 0 ? [...cells.keys()].filter((cell) => !imported.has(cell)) : [];
  const before = names.map((cell) => countersOf(cells.get(cell)));
  return {
    products,
    findWrite() {
      const changed = names.find((cell, at) => firstDifference(before[at], countersOf(cells.get(cell))) !== undefined);
      if (changed !== undefined) kept.delete(recipe.key);
      return changed && (recipe.products.find(({ cell }) => cell === changed)?.variable ?? changed.split(" ").at(-1));
    },
  };
}

async function inputsOf({ inputs }: Recipe, products: readonly unknown[]): Promise<Cells> {
  if (!inputs) return new Map();
  const graph = new Graph(readTape(inputs), true, products);
  await underGuard("nothing", () => graph.loadReferences());
  return graph.build() as Cells;
}

async function runOnce(step: Step, cells: Cells): Promise<void> {
  const { id, given } = step;
  const earlier = done.get(id);
  if (earlier && earlier.given === given) {
    if (earlier.refusal) throw earlier.refusal;
    // It may have declared something too.
    for (const cell of Object.values(step.names))
      if (typeof cell === "string" && !cells.has(cell)) cells.set(cell, earlier.cells.get(cell));
    return;
  }
  try {
    await run(step, cells);
    done.set(id, { given, cells });
  } catch (refusal) {
    done.set(id, { given, cells, refusal });
    throw refusal;
  }
}

async function run(step: Step, cells: Cells): Promise<void> {
  const { load: toLoad, code, isLoading, place } = step;
  try {
    const scope = await scopeOf(step, cells);
    if (toLoad) {
      const { loader, specifier, isBare, member, cell } = toLoad;
      const loading = async () => [await (scope[loader] as (name: string) => unknown)(specifier)];
      const [loaded] = await underGuard(isBare ? "effects" : "nothing", loading);
      if (cell) cells.set(cell, member === undefined ? loaded : Reflect.get(loaded as object, member));
    }
    if (code === undefined) return;
    // The text stays as it was written, and `with` leads its names to the cells.
    const text = `with (scope) return async () => { "use strict"; ${code}\n};`;
    const statement = compileFunction(text, ["scope"], { filename: `set-up:${place.replace(/\s/g, "_")}` })(scope);
    await underGuard(isLoading ? "nothing" : "effects and chance", statement);
  } catch (error) {
    const reason = firstLineOf(error);
    throw new Refusal(
      CANNOT_TRAVEL,
      problems.setUp(place, error instanceof Offence ? reason : `fails on a worker (${reason})`),
    );
  }
}

async function scopeOf({ names, file }: Step, cells: Cells): Promise<Record<string, unknown>> {
  type Loader = (name: string) => Promise<Record<string, unknown>>;
  const [[require], [importer], [viteImporter]] = (await Promise.all(
    (["require", "import", "viteImport"] as const).map((from) => load({ from, file, path: [] })),
  )) as [[NodeJS.Require], [Loader], [Loader]];
  const meta = { url: pathToFileURL(file).href, filename: file, dirname: dirname(file) };
  // As vitest does, this lets the members of a CommonJS module be imported by name.
  const viteImport: Loader = async (name) => {
    const loaded = await viteImporter(name);
    const main = loaded.default as Record<string, unknown> | undefined;
    return { ...main, ...loaded, ...(main?.__esModule && "default" in main ? { default: main.default } : {}) };
  };
  const scope: Record<string, unknown> = Object.assign(Object.create(null), {
    [VALUE]: undefined,
    [IMPORT_META]: meta,
    // A TypeScript loader lets an import leave out the file's extension.
    [IMPORT]: (name: string) =>
      importer(name).catch((error) => {
        if (!/^ERR_(MODULE_NOT_FOUND|UNSUPPORTED_DIR_IMPORT)$/.test(error?.code)) throw error;
        return importer(pathToFileURL(require.resolve(name)).href);
      }),
    require,
    __require: require,
    __vite_ssr_import__: viteImport,
    __vite_ssr_dynamic_import__: viteImport,
    __vite_ssr_import_meta__: meta,
  });
  return withCells(scope, names, cells);
}

function withCells<Holder extends object>(holder: Holder, names: Step["names"], cells: Cells): Holder {
  for (const [name, cell] of Object.entries(names)) {
    const access: PropertyDescriptor =
      typeof cell === "string"
        ? { get: () => cells.get(cell), set: (value) => void cells.set(cell, value) }
        : { value: withCells({}, cell, cells) };
    Object.defineProperty(holder, name, access);
  }
  return holder;
}

async function checkExports({ exports }: Recipe): Promise<void> {
  for (const { reference, state } of exports) {
    const [value] = await underGuard("nothing", () => load(reference));
    // Tasks may change a package, so it is looked at only when the driver's has changed.
    const key = JSON.stringify([reference, [...state.values()].join()]);
    if (checkedExports.has(key)) continue;
    refreshBuiltIns();
    const path = firstDifference(state, surfaceOf(value));
    const name = "name" in reference ? reference.name : "";
    if (path !== undefined)
      throw new Refusal(CANNOT_TRAVEL, problems.differentPackage(name, reference.path.join(".") + path));
    checkedExports.add(key);
  }
}

async function checkDoubt({ doubt, exports }: Recipe, products: readonly unknown[]): Promise<void> {
  if (!doubt) return;
  const roots = [...products];
  for (const { reference } of exports) roots.push(...(await load(reference)));
  refreshBuiltIns();
  const path = keepingDebugger(() => firstFailure(roots, doubt.probes));
  if (path !== undefined) throw new Refusal(CANNOT_TRAVEL, problems.hiddenSetting(doubt.place, path));
}

function checked({ cell, path, variable, place, state, texts }: Product, cells: Cells): unknown {
  let value = cells.get(cell);
  for (const step of path)
    value =
      typeof step === "string" ? Object(value)[step] : (value as Map<unknown, unknown> | undefined)?.get(step.key);
  refreshBuiltIns();
  const difference =
    value === undefined
      ? ""
      : (firstDifference(state, surfaceOf(value)) ?? (texts && firstDifference(texts, textsOf(value))));
  if (difference !== undefined)
    throw new Refusal(
      CANNOT_TRAVEL,
      problems.setUp(place, `gives another \`${variable}${difference}\` when it is run again`),
    );
  noteBorrowed(value);
  return value;
}
