import { describeSite } from "../../support/errors.js";
import { type Box, captionOf, type Link, type PictureStage } from "../picture.js";
import type { JobSnapshot } from "../snapshot.js";
import { clip, columnsOf } from "../text.js";
import { layOut, type Point, type Rectangle, type Size } from "./layout.js";
import { html, type Markup } from "./markup.js";
import { type Fold, foldRounds } from "./rounds.js";
import { colourOf, statusOf } from "./stage-status.js";

/** Boxes use a monospaced font, so that their text can be measured without a browser. */
const COLUMN_WIDTH = 6.8;
const PADDING = 8;
const BOX_HEIGHT = 36;
const NARROWEST_BOX = 180;
const MOST_COLUMNS = 36;

const LINK_NAMES: Record<Link["kind"], string> = {
  narrow: "narrow",
  shuffle: "shuffle",
  broadcast: "broadcast",
  undecided: "not yet chosen",
};

/** Two lines, each with text at its left and at its right. */
interface Card {
  readonly look: string;
  readonly title: string;
  readonly badge: string;
  readonly layout: string;
  readonly place: string;
  readonly tooltip: string;
}

export function graphOf(job: JobSnapshot): Markup {
  const { picture } = job;
  const { stages, folds, links } = foldRounds(picture.stages, picture.links, ({ id }) => statusOf(job, id));
  const cards = new Map([
    ...stages.flatMap((stage) => stage.boxes.map((box) => [box.id, boxCard(job, stage, box)] as const)),
    ...folds.map((fold) => [fold.id, foldCard(fold)] as const),
  ]);
  const { width, height, boxes, frames, routes } = layOut({
    boxes: new Map(Array.from(cards, ([id, card]) => [id, sizeOf(card)])),
    frames: stages.map((stage) => stage.boxes.map((box) => box.id)),
    links,
  });
  const drawing = [
    stages.map(({ id }, index) => rectangle(`frame ${statusOf(job, id) && "idle"}`, frames[index])),
    links.map(({ kind }, index) => arrow(kind, routes[index])),
    stages.map((stage, index) => frameTitle(job, stage, frames[index])),
    Array.from(cards, ([id, card]) => drawCard(card, boxes.get(id) as Rectangle)),
  ];
  return html`${legend(links, [...cards.values()])}
${picture.isCut && html`<p class="note">The lineage goes further back. Only its end is drawn.</p>`}
<div class="scroll"><svg class="graph" role="img" aria-label="The job's graph" width="${width}" height="${height}">${drawing}</svg></div>`;
}

function boxCard(job: JobSnapshot, stage: PictureStage, box: Box): Card {
  const { site, isCached, work } = box;
  const blamed = job.failure?.site;
  const hasFailed =
    statusOf(job, stage.id) !== "" &&
    work === "computed" &&
    blamed?.operator === site.operator &&
    blamed.file === site.file &&
    blamed.line === site.line;
  const cacheBadge = work === "readFromCache" ? "from cache" : isCached ? "cached" : "";
  const { title, layout, place } = captionOf(box, MOST_COLUMNS);
  return {
    look: hasFailed ? "failed" : work === "skipped" ? "skipped" : cacheBadge && "cached",
    title: clip(title, MOST_COLUMNS),
    badge: hasFailed ? "failed" : cacheBadge,
    layout: clip(layout, MOST_COLUMNS),
    place: clip(place, MOST_COLUMNS),
    tooltip: `${captionOf(box).title}\n${describeSite(site)}`,
  };
}

function foldCard({ rounds, stages }: Fold): Card {
  const [first, last] = [stages[0].id, stages.at(-1)?.id];
  const layout = first === undefined || last === undefined ? `${stages.length} stages` : `stages ${first} to ${last}`;
  const tooltip = "Each is like the round before it and the round after it";
  return { look: "fold", title: `${rounds} more rounds of the same`, badge: "", layout, place: "", tooltip };
}

function sizeOf({ title, badge, layout, place }: Card): Size {
  const columns = Math.max(columnsOf(`${title}  ${badge}`), columnsOf(`${layout} ${place}`));
  return { width: Math.max(NARROWEST_BOX, Math.ceil(columns * COLUMN_WIDTH) + 2 * PADDING), height: BOX_HEIGHT };
}

function drawCard(card: Card, at: Rectangle): Markup {
  const [left, right] = [at.x + PADDING, at.x + at.width - PADDING];
  const text = (part: keyof Card, x: number, down: number): Markup | false =>
    card[part] !== "" && html`<text class="${part}" x="${x}" y="${at.y + down}">${card[part]}</text>`;
  const texts = [text("title", left, 15), text("badge", right, 15), text("layout", left, 29), text("place", right, 29)];
  return html`<g class="box ${card.look}"><title>${card.tooltip}</title>${rectangle("card", at)}${texts}</g>\n`;
}

function frameTitle(job: JobSnapshot, { id }: PictureStage, { x, y, width }: Rectangle): Markup {
  const status = statusOf(job, id);
  const dot = id !== undefined && job.started.has(id) ? colourOf(id) : "colourless";
  return html`<circle class="${dot}" cx="${x + 13}" cy="${y + 13}" r="4"/>
<text class="stage" x="${x + 22}" y="${y + 17}">Stage ${id}</text>
${status && html`<text class="status" x="${x + width - PADDING}" y="${y + 17}">${status}</text>`}`;
}

function rectangle(look: string, { x, y, width, height }: Rectangle): Markup {
  return html`<rect class="${look}" x="${x}" y="${y}" width="${width}" height="${height}" rx="5"/>`;
}

/** A line with rounded bends, and a head along its last stretch. */
function arrow(kind: Link["kind"], route: readonly Point[]): Markup {
  const [before, tip] = route.slice(-2);
  const angle = Math.atan2(tip.y - before.y, tip.x - before.x);
  const back = (length: number, turn = 0): Markup =>
    html`${tip.x - length * Math.cos(angle + turn)},${tip.y - length * Math.sin(angle + turn)}`;
  const bends = route.slice(1, -1).map(({ x, y }, index) => {
    const next = route[index + 2];
    return html`Q${x},${y} ${(x + next.x) / 2},${(y + next.y) / 2}`;
  });
  const head = kind === "shuffle" ? 10 : 7;
  return html`<g class="link ${kind}"><path d="M${route[0].x},${route[0].y}${bends}L${back(5)}"/><polygon points="${back(0)} ${back(head, 0.5)} ${back(head, -0.5)}"/></g>\n`;
}

function legend(links: readonly Link[], cards: readonly Card[]): Markup {
  const item = (sample: Markup, name: string): Markup =>
    html`<li><svg width="30" height="14">${sample}</svg>${name}</li>`;
  const kinds = new Set<Link["kind"]>(["narrow", "shuffle", ...links.map((link) => link.kind)]);
  const route = [1, 29].map((x) => ({ x, y: 7 }));
  const swatch = rectangle("card", { x: 1, y: 1, width: 28, height: 12 });
  const looks = ["cached", "skipped", "failed"].filter((look) => cards.some((card) => card.look === look));
  return html`<ul class="legend">${[
    Array.from(kinds, (kind) => item(arrow(kind, route), LINK_NAMES[kind])),
    looks.map((look) => item(html`<g class="${look}">${swatch}</g>`, look === "skipped" ? "not computed" : look)),
  ]}</ul>`;
}
