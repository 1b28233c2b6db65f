// How a package that the program imports stands to those that a function uses.
import { installedPackage } from "../origins/packages.js";

export type Kinship = "same" | "plug-in" | "dependency" | "user";

/** @param isBare nothing is taken from it, so a looser tie is enough to say what it is there for */
export function kinshipOf(name: string, file: string, used: ReadonlySet<string>, isBare: boolean): Kinship | undefined {
  if (used.has(name)) return "same";
  const { dependencies = [], peers = [], manifest = file } = installedPackage(name, file) ?? {};
  const all = [...used];
  if (all.some((each) => peers.includes(each) || (dependencies.includes(each) && name.includes(each))))
    return "plug-in";
  if (all.some((each) => installedPackage(each, file)?.dependencies.includes(name))) return "dependency";
  if (all.some((each) => dependencies.includes(each))) return "user";
  if (!isBare) return undefined;
  // Many a plug-in names its host only in its own name, and a preset names only its plug-ins.
  const isNamed = name.split(/[-./@]/).some((word) => used.has(word));
  const isHosted = (each: string): boolean => kinshipOf(each, manifest, used, false) === "plug-in";
  return isNamed || dependencies.some(isHosted) ? "user" : undefined;
}
