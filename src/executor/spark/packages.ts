import { existsSync, readFileSync, realpathSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname, join, posix } from "node:path";
import { fileURLToPath } from "node:url";
import { packagesInUse } from "../../closure/origins/modules.js";
import { Refusal } from "../../support/errors.js";
import { homeUrl, isBundled, MISSING_LIBRARY } from "../../support/process/libraries.js";
import type { ShippedPackage } from "./task-order.js";

/** The names of our own dependencies. The build fills it in. */
declare const OWN_DEPENDENCIES: readonly string[];

/** What the bridge should put in an archive. */
export interface Shipment {
  readonly name: string;
  readonly folders: [source: string, target: string][];
  readonly links: [name: string, target: string][];
}

/**
 * Sends each npm package to the executors once, with all that it depends on. As pnpm does, it gives each package a
 * `node_modules` of its own with links to its dependencies, so any two versions can stand side by side.
 */
export class PackageShipper {
  /** Those that tasks ask for by name, once the cluster has them. */
  shipped: readonly ShippedPackage[] = [];
  #places = new Map<string, string>();
  #archives = 0;
  #queue: Promise<unknown> = Promise.resolve();

  /** Sends whatever closures have used since the last shipment. What fails to go is tried again by the next call. */
  ship(send: (shipment: Shipment) => Promise<unknown>): Promise<void> {
    const turn = this.#queue.then(() => this.#shipNew(send));
    this.#queue = turn.catch(() => {});
    return turn;
  }

  async #shipNew(send: (shipment: Shipment) => Promise<unknown>): Promise<void> {
    const own =
      this.shipped.length === 0
        ? OWN_DEPENDENCIES.map((name) => ({ name, from: join(installedDist(), "index.js") }))
        : [];
    const shipment: Shipment = { name: `rdd-ts-packages-${this.#archives++}`, folders: [], links: [] };
    const [shipped, placesBefore] = [[...this.shipped], new Map(this.#places)];
    try {
      for (const [index, use] of [...own, ...packagesInUse.values()].entries()) {
        const isOwn = index < own.length;
        const root = "root" in use ? use.root : findPackage(use.name, use.from);
        if (root === undefined || shipped.some((each) => each.root === root && each.isOwn === isOwn)) continue;
        if (existsSync(root)) shipped.push({ name: use.name, root, isOwn, place: this.#add(shipment, use.name, root) });
      }
      if (shipment.folders.length > 0) await send(shipment);
      this.shipped = shipped;
    } catch (error) {
      this.#places = placesBefore;
      throw error;
    }
  }

  #add(shipment: Shipment, name: string, given: string): string {
    const root = realpathSync(given);
    const known = this.#places.get(root);
    if (known) return known;
    const modules = `${this.#places.size}/node_modules`;
    const place = `${shipment.name}/${modules}/${name}`;
    this.#places.set(root, place);
    shipment.folders.push([root, `${modules}/${name}`]);
    for (const dependency of dependenciesOf(root)) {
      const found = dependency === name ? undefined : findPackage(dependency, join(root, "package.json"));
      if (found === undefined) continue;
      const link = `${modules}/${dependency}`;
      shipment.links.push([
        link,
        posix.relative(posix.dirname(`${shipment.name}/${link}`), this.#add(shipment, dependency, found)),
      ]);
    }
    return place;
  }
}

/** Where our Python files are, and where our libraries are looked up from. A user's bundle holds neither. */
export function installedDist(): string {
  const here = dirname(fileURLToPath(homeUrl));
  if (!isBundled()) return here;
  const installed = findPackage("rdd-ts", homeUrl);
  if (installed) return join(realpathSync(installed), "dist");
  const remedy = `Install rdd-ts in ${here}, or in a folder above it`;
  throw new Refusal(MISSING_LIBRARY, `a cluster needs files of rdd-ts that a bundle does not hold. ${remedy}.`);
}

function findPackage(name: string, from: string): string | undefined {
  const folders = createRequire(from).resolve.paths(`${name}/`) ?? [];
  return folders.map((folder) => join(folder, name)).find((folder) => existsSync(join(folder, "package.json")));
}

function dependenciesOf(root: string): string[] {
  const path = join(root, "package.json");
  const { dependencies, optionalDependencies, peerDependencies } = existsSync(path)
    ? JSON.parse(readFileSync(path, "utf8"))
    : ({} as Record<string, object>);
  return Object.keys({ ...dependencies, ...optionalDependencies, ...peerDependencies });
}
