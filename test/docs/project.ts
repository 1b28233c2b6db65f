import { spawn } from "node:child_process";
import { once } from "node:events";
import * as fs from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import ts from "typescript";

export const ROOT = fileURLToPath(new URL("../..", import.meta.url));

/** A user's project, outside the checkout, with the built package installed. */
export class Project {
  readonly folder = fs.realpathSync(fs.mkdtempSync(join(tmpdir(), "rdd-ts-docs-")));

  constructor() {
    this.write("package.json", '{ "type": "module" }');
    fs.mkdirSync(this.path("node_modules"));
    fs.symlinkSync(ROOT, this.path("node_modules/rdd-ts"), "junction");
    for (const name of ["@types", "immutable", "seedrandom", "tsx", "vitest"])
      fs.symlinkSync(join(ROOT, "node_modules", name), this.path("node_modules", name), "junction");
  }

  path(...parts: string[]): string {
    return join(this.folder, ...parts);
  }

  write(file: string, text: string): void {
    fs.mkdirSync(dirname(this.path(file)), { recursive: true });
    fs.writeFileSync(this.path(file), text);
  }

  addSamples(folder: string): void {
    fs.cpSync(join(ROOT, "test/docs/samples"), this.path(folder), { recursive: true });
  }

  /** Runs a script as on a machine of two cores, and gives what a terminal would show of both streams. */
  async run(script: string): Promise<{ status: number | null; output: string }> {
    const cwd = dirname(this.path(script));
    const log = this.path(`${script.replaceAll("/", "-")}.log`);
    const terminal = fs.openSync(log, "a");
    const child = spawn(process.execPath, ["--import", "tsx", this.path(script)], {
      cwd,
      env: { ...process.env, RDD_MASTER: "local[2]", FORCE_COLOR: "0", NO_COLOR: undefined },
      stdio: ["ignore", terminal, terminal],
      timeout: 180_000,
    });
    const [status] = await once(child, "close");
    fs.closeSync(terminal);
    return { status, output: fs.readFileSync(log, "utf8").replaceAll(join(cwd, "/"), "") };
  }

  /** Compiles some files together, strictly, and gives each one's errors. Other files' errors are under "". */
  typeErrors(files: string[], options: ts.CompilerOptions = {}): Map<string, string[]> {
    const paths = files.map((file) => this.path(file));
    const program = ts.createProgram(paths, {
      strict: true,
      noEmit: true,
      skipLibCheck: true,
      target: ts.ScriptTarget.ES2023,
      lib: ["lib.es2023.d.ts"],
      module: ts.ModuleKind.NodeNext,
      types: ["node"],
      typeRoots: [this.path("node_modules/@types")],
      ...options,
    });
    const host = { getCurrentDirectory: () => this.folder, getCanonicalFileName: String, getNewLine: () => "\n" };
    const errors = new Map([...files, ""].map((file): [string, string[]] => [file, []]));
    for (const error of ts.getPreEmitDiagnostics(program)) {
      const file = files[paths.indexOf(join(error.file?.fileName ?? ""))] ?? "";
      errors.get(file)?.push(ts.formatDiagnostic(error, host));
    }
    return errors;
  }

  remove(): void {
    fs.rmSync(this.folder, { recursive: true, force: true });
  }
}

/** The checkout's files under a folder, relative to its root. */
export function filesUnder(folder: string, extension: string): string[] {
  return fs
    .readdirSync(join(ROOT, folder), { recursive: true, encoding: "utf8" })
    .filter((file) => file.endsWith(extension))
    .map((file) => `${folder}/${file.replaceAll("\\", "/")}`)
    .sort();
}
