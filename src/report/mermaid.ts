import type { Node } from "../graph/node.js";
import { type Box, captionOf, type Link, pictureOf } from "./picture.js";
import { clip } from "./text.js";

/** By default, Mermaid refuses more than 500 edges or 50,000 characters. */
const MOST_BOXES = 200;
const MOST_COLUMNS = 60;

const ARROWS: Record<Link["kind"], string> = {
  narrow: "-->",
  shuffle: "==>|shuffle|",
  broadcast: "-.->|broadcast|",
  undecided: "-.->|chosen when it runs|",
};

export function mermaidOf(target: Node): string {
  const { stages, links, isCut } = pictureOf(target, MOST_BOXES);
  const lines = [
    ...(isCut ? [`cut["Only the last ${MOST_BOXES} operators are drawn"]`] : []),
    ...stages.flatMap(({ boxes }, index) => [
      `subgraph s${index} ["Stage ${index}"]`,
      ...boxes.map((box) => `  n${box.id}${shapeOf(box)}`),
      "end",
    ]),
    ...links.map(({ from, to, kind }) => `n${from} ${ARROWS[kind]} n${to}`),
  ];
  return ["flowchart TB", ...lines].join("\n  ");
}

function shapeOf(box: Box): string {
  const { title, layout, place } = captionOf(box, MOST_COLUMNS);
  const lines = [title, layout, box.isCached ? "cached" : "", place].filter(Boolean);
  const label = `"${lines.map((line) => asText(clip(line, MOST_COLUMNS))).join("<br>")}"`;
  return box.isCached ? `[(${label})]` : `[${label}]`;
}

/**
 * Even within quotes, Mermaid reads HTML, Markdown, formulas, icons (`fa:`), comments and `direction TB`. So all but the
 * plainest characters become its entity codes.
 */
function asText(text: string): string {
  const special = /[^\p{L}\p{N} .,:()“”…-]|:(?!\d+$)|(?<=direction) |^[ -]|(?<=^\d+)[.)]|(?<=www)\./gu;
  // It looks for `$$`, `\n` and icons after decoding, so a zero-width space keeps those apart.
  return text
    .replace(/\$(?=\$)|\\(?=n)|:(?=fa-)/g, "$&\u200b")
    .replace(special, (character) => `#${character.codePointAt(0)};`);
}
