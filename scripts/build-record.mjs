// What dist/ was built from, so that a build with nothing to do leaves it alone, and checks can share it.
import { createHash } from "node:crypto";
import { existsSync, readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";

const RECORD = "dist/.built.json";
const INPUTS = ["src", "scripts", "package.json", "package-lock.json", "tsconfig.json"];

function filesAt(path) {
  if (!existsSync(path) || path.endsWith("__pycache__") || path === join(RECORD)) return [];
  if (!statSync(path).isDirectory()) return [path];
  return readdirSync(path).flatMap((name) => filesAt(join(path, name)));
}

function hashOf(paths) {
  // The worker's code cache serves one version of Node.
  const hash = createHash("sha256").update(process.version);
  for (const file of paths.flatMap(filesAt).sort()) hash.update(`\0${file}\0`).update(readFileSync(file));
  return hash.digest("hex");
}

// Taken before the build, so that a file which changes meanwhile is built next time.
const inputs = hashOf(INPUTS);

/** The last build, if neither its inputs nor dist/ have changed since. It has `api` if it made the declarations. */
export function currentBuild() {
  const last = existsSync(RECORD) ? JSON.parse(readFileSync(RECORD, "utf8")) : undefined;
  return last?.inputs === inputs && last.outputs === hashOf(["dist"]) ? last : undefined;
}

export function recordBuild(api) {
  writeFileSync(RECORD, JSON.stringify({ inputs, outputs: hashOf(["dist"]), api }));
}
