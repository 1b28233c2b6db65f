import * as columns from "../runtime/columns.js";
import * as numbers from "../runtime/numbers.js";
import * as text from "../runtime/text.js";
import { type Block, newBlock } from "./block.js";
import type { Emitter } from "./emitter.js";
import { indented, printBlocks, wrapped } from "./print.js";

/** Where a loop stopped, and the step whose function has to run as written for that row, or -1. */
export interface Stop {
  row: number;
  slowStep: number;
}

/** The text around the code for one row. */
export interface Outline {
  readonly parameters: string;
  readonly before: string;
  readonly head: string;
  readonly result: string;
}

/** A compiled loop, with the objects that it refers to. */
export interface Program<Loop> {
  readonly source: string;
  readonly loop: Loop;
  readonly constants: readonly unknown[];
  /** Whether what it took as given still holds. */
  isValid(): boolean;
}

const MOST_KEPT = 256;
/** Tells the loops apart in a profile. */
let made = 0;
/** By source, so that the next task, job or round finds it hot. */
const loops = new Map<string, unknown>();

/** Plain objects, which V8 can see through where a bundler's namespace of getters would stop it. */
const RUNTIME = [columns, numbers, text].map((namespace) => Object.freeze({ ...namespace }));

export function programOf<Loop>(out: Emitter, outline: Outline, lastStep: number): Program<Loop> {
  const source = sourceOf(out, outline, lastStep);
  if (!loops.has(source)) {
    if (loops.size >= MOST_KEPT) loops.delete(loops.keys().next().value as string);
    loops.set(
      source,
      new Function("columns", "numbers", "text", `"use strict";\n${source}\n//# sourceURL=rdd-ts:compiled-${made++}`)(
        ...RUNTIME,
      ),
    );
  }
  const { constants, assumptions } = out;
  return {
    source,
    loop: loops.get(source) as Loop,
    constants,
    isValid: () => assumptions.every((holds) => holds()),
  };
}

function sourceOf(out: Emitter, { parameters, before, head, result }: Outline, lastStep: number): string {
  const ending: Block = { ...newBlock(), statements: [{ kind: "line", text: `return ${result};` }] };
  const [setUp, prologue, body, [returning]] = printBlocks([out.setUp, out.prologue, out.block, ending]);
  if (setUp.some((line) => line.startsWith(`const ${out.builder} `))) {
    prologue.push(`${out.builder}.used = 0;`);
    body.unshift(`if (${out.builder}.isFilled) break;`);
  }
  return [
    ...setUp,
    `return function loop(${parameters}, constants, stop) {`,
    ...indented([
      ...prologue,
      `let ${before}slowStep = -1;`,
      "try {",
      `  rows: ${head} {`,
      ...indented(body, 2),
      "  }",
      "} catch {",
      `  slowStep = ${lastStep};`,
      "}",
      "stop.row = i;",
      "stop.slowStep = slowStep;",
      ...wrapped(returning),
    ]),
    "};",
  ].join("\n");
}
