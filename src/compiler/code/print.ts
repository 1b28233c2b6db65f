import { type Block, childrenOf, type Statement } from "./block.js";

/** Every variable that the emitter makes ends in its number. */
const VARIABLE = /[A-Za-z]\w*_\d+/g;

/** The lines of some blocks that share their variables, less what has no effect on the result. */
export function printBlocks(blocks: readonly Block[]): string[][] {
  for (const block of blocks) dropNeedlessJumps(block, []);
  const live = liveStatements(blocks);
  const jumpedTo = new Set([...live].flatMap((statement) => (statement.kind === "jump" ? statement.label : [])));

  function print(statement: Statement): string[] {
    if (statement.kind === "note") return [`// ${statement.text}`];
    if (!live.has(statement)) return [];
    switch (statement.kind) {
      case "line":
        return [statement.text];
      case "jump":
        return [`break ${statement.label};`];
      case "block":
        return statement.statements.flatMap(print);
      case "loop":
        return braced(`${statement.head} `, print(statement.body));
      case "labelled":
        return jumpedTo.has(statement.label)
          ? braced(`${statement.label}: `, print(statement.body))
          : print(statement.body);
      case "branch":
        return conditional(statement.condition, print(statement.whenTrue), print(statement.whenFalse));
    }
  }
  return blocks.map(print);
}

export function indented(lines: readonly string[], levels = 1): string[] {
  return lines.map((line) => "  ".repeat(levels) + line);
}

const WIDEST_LINE = 100;
/** A string, a bracket or a comma. */
const PUNCTUATION = /"(?:[^"\\]|\\.)*"|[()[\],]/g;

/** Breaks a long line of nested calls and arrays: each item in its last pair of brackets goes on a line of its own. */
export function wrapped(line: string, width = WIDEST_LINE): string[] {
  if (line.length <= width) return [line];
  let cuts: number[] = [];
  let depth = 0;
  for (const { 0: mark, index } of line.matchAll(PUNCTUATION)) {
    if ("([".includes(mark) && depth++ === 0) cuts = [index + 1];
    else if (mark === "," && depth === 1) cuts.push(index + 1);
    else if (")]".includes(mark) && --depth === 0) cuts.push(index);
  }
  if (cuts.length === 0) return [line];
  const items = cuts.slice(1).flatMap((end, at) => wrapped(line.slice(cuts[at], end).trim(), width - 2));
  return [line.slice(0, cuts[0]), ...indented(items), line.slice(cuts[cuts.length - 1])];
}

function braced(head: string, lines: readonly string[]): string[] {
  return [`${head}{`, ...indented(lines), "}"];
}

function conditional(condition: string, whenTrue: readonly string[], whenFalse: readonly string[]): string[] {
  if (whenTrue.length === 0) return conditional(`!${grouped(condition)}`, whenFalse, []);
  if (whenFalse.length > 0) return [`if (${condition}) {`, ...indented(whenTrue), ...braced("} else ", whenFalse)];
  return whenTrue.length === 1 ? [`if (${condition}) ${whenTrue[0]}`] : braced(`if (${condition}) `, whenTrue);
}

export function grouped(expression: string): string {
  return /^[\w.[\]]+$/.test(expression) ? expression : `(${expression})`;
}

/** A jump to where control would go anyway. `endsOf` are the labels whose blocks end with this one. */
function dropNeedlessJumps(statement: Statement, endsOf: readonly string[]): void {
  if (statement.kind === "block") {
    const last = statement.statements.at(-1);
    if (last?.kind === "jump" && endsOf.includes(last.label)) statement.statements.pop();
    for (const each of statement.statements) dropNeedlessJumps(each, each === last ? endsOf : []);
    return;
  }
  const inner = statement.kind === "loop" ? [] : statement.kind === "labelled" ? [...endsOf, statement.label] : endsOf;
  for (const child of childrenOf(statement)) dropNeedlessJumps(child, inner);
}

/** Whatever does more than write a variable, all that encloses it, and whatever writes a variable that any of those reads. */
function liveStatements(blocks: readonly Block[]): Set<Statement> {
  const parents = new Map<Statement, Statement | undefined>(blocks.map((block) => [block, undefined]));
  const writers = new Map<string, Statement[]>();
  const live = new Set<Statement>();
  for (const statement of parents.keys()) {
    for (const child of childrenOf(statement)) parents.set(child, statement);
    if (statement.kind === "line" && statement.target !== undefined) {
      writers.set(statement.target, [...(writers.get(statement.target) ?? []), statement]);
    } else if (statement.kind === "line" || statement.kind === "jump") {
      live.add(statement);
    }
  }
  for (const statement of live) {
    const parent = parents.get(statement);
    if (parent) live.add(parent);
    for (const [variable] of textOf(statement).matchAll(VARIABLE)) {
      for (const writer of writers.get(variable) ?? []) live.add(writer);
    }
  }
  return live;
}

function textOf(statement: Statement): string {
  if (statement.kind === "line") return statement.text;
  return statement.kind === "branch" ? statement.condition : statement.kind === "loop" ? statement.head : "";
}
