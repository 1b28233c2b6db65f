import { mkdirSync } from "node:fs";
import { join, resolve } from "node:path";
import { randomUUID } from "../support/crypto.js";
import { offFatalSignal, onFatalSignal } from "../support/process/fatal-signals.js";
import { removeFolder } from "./removal.js";

/** A scratch folder as any thread can use it. */
export interface ScratchPlace {
  readonly path: string;
  /** Set, in shared memory, once the folder is being removed. */
  readonly closed: Int32Array;
}

/** Where scratch files go. */
export interface Scratch {
  /** The path for a file that is about to be written. Makes the folder if it is not there. */
  prepare(name: string): string;
  pathOf(name: string): string;
}

export function scratchIn({ path, closed }: ScratchPlace, onMade: () => void): Scratch {
  return {
    pathOf: (name) => join(path, name),
    prepare(name) {
      if (Atomics.load(closed, 0)) throw new Error("the context has been stopped");
      if (mkdirSync(path, { recursive: true, mode: 0o700 }) !== undefined) onMade();
      return join(path, name);
    },
  };
}

const open = new Set<ScratchFolder>();
const guarded = new Set<ScratchFolder>();

function removeAll(): void {
  for (const folder of open) folder.remove();
}

/** A private folder, made when something is first written to it, and removed at `stop`, at exit and on Ctrl-C. */
export class ScratchFolder {
  readonly place: ScratchPlace;
  readonly scratch: Scratch;

  constructor(parent: string, prefix = "") {
    const path = join(resolve(parent), `${prefix}rdd-ts-${process.pid}-${randomUUID()}`);
    this.place = { path, closed: new Int32Array(new SharedArrayBuffer(4)) };
    this.scratch = scratchIn(this.place, () => this.guard());
    if (open.size === 0) process.on("exit", removeAll);
    open.add(this);
  }

  /** Signals are caught only once there is a folder to remove, because a caught one must wait for a busy main thread. */
  guard(): void {
    if (!open.has(this)) return;
    onFatalSignal(removeAll);
    guarded.add(this);
  }

  remove(): void {
    Atomics.store(this.place.closed, 0, 1);
    removeFolder(this.place.path);
    if (open.delete(this) && open.size === 0) process.off("exit", removeAll);
    if (guarded.delete(this) && guarded.size === 0) offFatalSignal(removeAll);
  }
}
