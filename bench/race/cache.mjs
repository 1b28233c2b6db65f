// What the race makes once and keeps: data, the peers' installs and the Scala jar.
import { execFileSync } from "node:child_process";
import { createHash } from "node:crypto";
import { existsSync, mkdirSync, readFileSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { fileURLToPath } from "node:url";

export const here = (name) => fileURLToPath(new URL(name, import.meta.url));
const run = (command, ...args) => execFileSync(command, args, { encoding: "utf8", stdio: ["ignore", "pipe", "pipe"] });

export function openCache(folder) {
  mkdirSync(folder, { recursive: true });

  function once(name, make, mark = name) {
    const done = resolve(folder, `${mark}.done`);
    if (!existsSync(done)) {
      console.error(`making ${mark}`);
      make(resolve(folder, name));
      mkdirSync(done, { recursive: true });
    }
    return resolve(folder, name);
  }

  function python() {
    const venv = once("venv", (path) => {
      run("python3", "-m", "venv", path);
      run(join(path, "bin/pip"), "install", "--quiet", "pyspark==4.3.0", "duckdb==2.0.1");
    });
    return join(venv, "bin/python");
  }

  let home;
  function sparkHome() {
    home ??= run(python(), "-c", "import pyspark; print(pyspark.__path__[0])").trim();
    return home;
  }

  function jar() {
    const source = here("Race.scala");
    const hash = createHash("sha256").update(readFileSync(source)).digest("hex").slice(0, 12);
    return once(`race-${hash}.jar`, (path) =>
      run("java", "-cp", `${sparkHome()}/jars/*`, "scala.tools.nsc.Main", "-usejavacp", "-d", path, source),
    );
  }

  function data(seed, scale) {
    const name = scale === 1 ? `data-${seed}` : `data-${seed}-x${scale}`;
    const make = (set) => (path) => run(process.execPath, here("make-data.mjs"), path, `${seed}`, `${scale}`, set);
    once(name, make("messages"), `${name}-messages`);
    return once(name, make("tables"));
  }

  function tpch(scale) {
    return once(`tpch-${scale}`, (path) => {
      run(python(), "-m", "pip", "install", "--quiet", "tpchgen-cli");
      const generator = join(dirname(python()), "tpchgen-cli");
      for (const format of ["parquet", "csv"])
        run(generator, format, "-s", scale, "--overwrite", `--output-dir=${path}`);
    });
  }

  return { once, python, sparkHome, jar, data, tpch };
}
