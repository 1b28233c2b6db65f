import type { Trial, TrialLoop } from "../graph/job.js";
import { type CallSite, shortSite, show } from "../support/errors.js";
import { oneLine } from "./text.js";

/** Each stage's generated loops. One that a later round of a loop repeats is printed once. */
export function explainCode({ stages, hasRowsThroughout, error }: Trial, leftOut: readonly CallSite[]): string[] {
  const printed = new Set<string>();
  const isNew = (text: string): boolean => !printed.has(text) && Boolean(printed.add(text));
  const paragraphs = stages.flatMap(({ feeds, loops }, index) => {
    const texts = loops.map(loopText).filter(isNew);
    return texts.length > 0 ? [`── Stage ${index}, which feeds ${oneLine(feeds)}`, ...texts] : [];
  });
  const omitted = [...new Set(leftOut.map(shortSite))].join(", ");
  if (error !== undefined) {
    const message = error instanceof Error ? error.message : show(error);
    paragraphs.push(`Loops may be missing, because the first rows met an error: ${message}`);
  } else if (omitted !== "") {
    paragraphs.push(`Loops may be missing, because explain does not run ${omitted}.`);
  } else if (!hasRowsThroughout) {
    paragraphs.push("Loops may be missing, because none of the first rows got to the end of some stage.");
  }
  return paragraphs.length > 0 ? paragraphs : ["The job has no function that could be compiled."];
}

function loopText({ functions, source }: TrialLoop): string {
  const heads = functions.map(({ name, isCompiled, reason }) =>
    oneLine(`// ${name}: ${isCompiled ? "compiled" : `runs as written (${reason})`}`),
  );
  return [...heads, ...(source === undefined ? [] : [source])].join("\n");
}
