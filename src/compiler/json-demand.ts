import { environmentOf } from "../closure/environment.js";
import { type Callable, sourceOf } from "../closure/reflection.js";
import type { Demand } from "../columns/demand.js";
import { syntaxOf } from "../syntax/function-syntax.js";

import type { Step } from "./steps.js";

const demands = new WeakMap<readonly Step[], Demand>();

/** What is needed of lines that the steps parse. It is known only if the parsing is a step by itself. */
export function demandOnJson(steps: readonly Step[]): Demand {
  if (!demands.has(steps)) {
    const at = steps.findIndex(({ kind }) => kind !== "filter");
    const filtersParse = steps.slice(0, at).some(({ fn }) => !isOnlyAboutItsLine(fn as Callable));
    demands.set(
      steps,
      steps[at]?.kind === "map" && !filtersParse && onlyParses(steps[at].fn as Callable) ? steps[at].demand : "all",
    );
  }
  return demands.get(steps) as Demand;
}

/** A function that names nothing from outside cannot reach `JSON.parse`. */
function isOnlyAboutItsLine(fn: Callable): boolean {
  return fn === Boolean || syntaxOf(sourceOf(fn))?.free.size === 0;
}

function onlyParses(fn: Callable): boolean {
  if (fn === JSON.parse) return true;
  return (
    environmentOf(fn)?.lookUp("JSON")?.value === JSON && /^\(?(\w+)\)?\s*=>\s*JSON\.parse\(\1\)$/.test(sourceOf(fn))
  );
}
