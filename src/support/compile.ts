const MOST_KEPT = 512;
const compiled = new Map<string, unknown>();
let copies = 0;

/**
 * Compiles the text of a loop that calls users' functions. V8 inlines a call only where it has seen one callee, so each
 * combination of functions gets a copy of its own, and keeps it for the next task or round. The functions' text only
 * picks the copy: it never enters the code.
 */
export function compileFor<Loop>(callees: readonly unknown[], source: string): Loop {
  const key = [source, ...callees.map(textOf)].join("\0");
  let loop = compiled.get(key);
  if (loop === undefined) {
    if (compiled.size >= MOST_KEPT) compiled.delete(compiled.keys().next().value as string);
    // V8 shares what it has learnt between equal texts, hence the number.
    loop = new Function(`"use strict"; return ${source}\n//# sourceURL=rdd-ts:loop-${copies++}`)();
    compiled.set(key, loop);
  }
  return loop as Loop;
}

function textOf(callee: unknown): string {
  return typeof callee === "function" ? Function.prototype.toString.call(callee) : "";
}

const made = new WeakMap<object, unknown>();

/**
 * Runs the body of a function with some helpers in scope, and keeps its result. So tasks that write the same code share one
 * closure, and V8 takes its helpers for constants. The same body must always come with the same helpers.
 */
export function compileBound<Result>(body: string, helpers: object): Result {
  const source = `function (helpers) { const { ${Object.keys(helpers).join(", ")} } = helpers;\n${body}\n}`;
  const make = compileFor<(helpers: object) => Result>([], source);
  if (!made.has(make)) made.set(make, make(helpers));
  return made.get(make) as Result;
}
