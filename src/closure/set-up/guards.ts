// Keeps set-up that a worker runs again from acting on the world, and from drawing on chance or the clock.
import { syncBuiltinESMExports } from "node:module";
import { requireFromHome } from "../../support/process/libraries.js";

type Fn = (...values: unknown[]) => unknown;
type Holder = Record<string, unknown>;

/** Loading a package may seed its generator. Only the user's own statements must repeat exactly. */
export type Strictness = "nothing" | "effects" | "effects and chance";

const CHANCE = "depends on randomness";
const CLOCK = "depends on the clock";
const WRITES_FILE = "writes a file";
const FILE_WRITERS =
  /^(appendFile|chmod|chown|copyFile|cp|createWriteStream|link|mkdir|mkdtemp|rename|rm|rmdir|symlink|truncate|unlink|utimes|write|writev|writeFile)(Sync)?$/;

let strictness: Strictness = "nothing";
let offence: string | undefined;
let isInstalled = false;

function guarded(original: Fn, deed: string, applies: (values: unknown[]) => boolean = () => true): Fn {
  function guard(this: unknown, ...values: unknown[]): unknown {
    const isRefused =
      deed === CHANCE || deed === CLOCK ? strictness === "effects and chance" : strictness !== "nothing";
    if (isRefused && applies(values)) {
      // It is noted too, since the set-up may catch the error.
      offence ??= deed;
      throw new Error(`This set-up ${deed}`);
    }
    return new.target
      ? Reflect.construct(original, values, new.target === guard ? original : new.target)
      : original.apply(this, values);
  }
  for (const key of Reflect.ownKeys(original))
    Reflect.defineProperty(guard, key, Object.getOwnPropertyDescriptor(original, key) as PropertyDescriptor);
  return guard;
}

/** Replaces some functions of an object. The result puts them back. */
function replace(holder: Holder, names: RegExp, by: (original: Fn) => unknown): () => void {
  const originals = Object.getOwnPropertyNames(holder)
    .filter((name) => names.test(name) && typeof holder[name] === "function")
    .map((name) => {
      const original = holder[name] as Fn;
      const replacement = by(original);
      Reflect.set(holder, name, replacement);
      return { name, original, replacement };
    });
  return () => {
    for (const { name, original, replacement } of originals)
      if (holder[name] === replacement) Reflect.set(holder, name, original);
  };
}

function forbid(holder: unknown, names: RegExp, deed: string, applies?: (values: unknown[]) => boolean): () => void {
  return replace(holder as Holder, names, (original) => guarded(original, deed, applies));
}

/** These stay in place, and do nothing outside set-up, because a package keeps the functions that it finds as it loads. */
function install(): void {
  if (isInstalled) return;
  isInstalled = true;
  const [fs, net, crypto] = ["fs", "net", "crypto"].map((name) => requireFromHome(`node:${name}`));
  const isForWriting = ([, flags]: unknown[]): boolean =>
    typeof flags === "number" ? (flags & 3) !== 0 : /^[wa]|\+/.test(typeof flags === "string" ? flags : "");
  for (const files of [fs, fs.promises]) {
    forbid(files, FILE_WRITERS, WRITES_FILE);
    forbid(files, /^open(Sync)?$/, WRITES_FILE, isForWriting);
    forbid(files, /^read(File)?(Sync)?$/, "reads the standard input", ([file]) => file === 0 || file === "/dev/stdin");
  }
  forbid(requireFromHome("node:child_process"), /^(spawn|exec|execFile|fork)(Sync)?$/, "starts a process");
  forbid(requireFromHome("node:worker_threads"), /^Worker$/, "starts a thread");
  forbid(requireFromHome("node:dgram"), /^createSocket$/, "opens a socket");
  forbid(net.Socket.prototype, /^connect$/, "opens a socket");
  forbid(net.Server.prototype, /^listen$/, "opens a socket");
  forbid(globalThis, /^fetch$/, "opens a socket");
  forbid(process, /^dlopen$/, "loads a native addon");
  forbid(process, /^(exit|kill|abort)$/, "ends a process");
  forbid(crypto, /^(random|generate(Key|Prime))/, CHANCE);
  forbid(Object.getPrototypeOf(crypto.webcrypto), /^(getRandomValues|randomUUID)$/, CHANCE);
  forbid(Object.getPrototypeOf(crypto.webcrypto.subtle), /^generateKey$/, CHANCE);
  syncBuiltinESMExports();
}

/** What set-up may not do, completing "it ...". */
export class Offence extends Error {}

/** Runs one piece of set-up. What it prints is dropped, since the driver has printed that. */
export async function underGuard<Result>(level: Strictness, work: () => Promise<Result>): Promise<Result> {
  install();
  const undo = [forbid(Math, /^random$/, CHANCE), forbid(Date, /^now$/, CLOCK)];
  if (level === "effects and chance") {
    undo.push(
      forbid(globalThis, /^Date$/, CLOCK, (values) => values.length === 0),
      forbid(globalThis, /^setInterval$/, "starts a timer"),
    );
  }
  const streams = level === "nothing" ? [] : [process.stdout, process.stderr];
  for (const stream of streams) stream.write = () => true;
  [strictness, offence] = [level, undefined];
  try {
    const result = await work();
    if (offence === undefined) return result;
  } catch (error) {
    if (offence === undefined) throw error;
  } finally {
    strictness = "nothing";
    for (const stream of streams) Reflect.deleteProperty(stream, "write");
    for (const each of undo) each();
  }
  throw new Offence(offence);
}
