import type { AnyNode, Options } from "acorn";
import type { ScopeManager } from "eslint-scope";
import { lazily } from "../support/process/libraries.js";
import { childrenOf } from "./nodes.js";

const acorn = lazily<typeof import("acorn")>("acorn");
const eslintScope = lazily<typeof import("eslint-scope")>("eslint-scope");

/** Parses text that V8 has accepted, though perhaps only in its surroundings. Undefined on a syntax error. */
export function parse(text: string, sourceType: Options["sourceType"]): AnyNode | undefined {
  try {
    return acorn().parse(text, {
      ecmaVersion: "latest",
      sourceType,
      ranges: true,
      allowImportExportEverywhere: true,
      allowReturnOutsideFunction: true,
      allowSuperOutsideMethod: true,
      checkPrivateFields: false,
    });
  } catch (error) {
    if (error instanceof SyntaxError) return undefined;
    throw error;
  }
}

export function analyseScopes(program: AnyNode): ScopeManager {
  const sourceType = program.type === "Program" ? program.sourceType : "script";
  const options = { ecmaVersion: 2022, sourceType, nodejsScope: sourceType === "script", ignoreEval: true } as const;
  return eslintScope().analyze(program as never, options) as ScopeManager;
}

/** Every node under a root, each with its parent. */
export function parentsUnder(root: AnyNode): Map<AnyNode, AnyNode> {
  const parents = new Map<AnyNode, AnyNode>([[root, root]]);
  for (const node of parents.keys()) {
    for (const child of childrenOf(node)) parents.set(child, node);
  }
  parents.delete(root);
  return parents;
}
