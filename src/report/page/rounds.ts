import type { Link, PictureStage } from "../picture.js";

/** The most stages that one round of a loop is looked for in. */
const LONGEST_ROUND = 6;
/** The first round and the last are drawn, so with fewer there is little to save. */
const FEWEST_ROUNDS = 4;

/** The middle rounds of a loop, drawn as one box. */
export interface Fold {
  readonly id: number;
  readonly rounds: number;
  readonly stages: readonly PictureStage[];
}

export interface Folded {
  readonly stages: readonly PictureStage[];
  readonly folds: readonly Fold[];
  readonly links: readonly Link[];
}

/** Finds runs of stages that repeat the same lines to the same effect. */
export function foldRounds(
  all: readonly PictureStage[],
  links: readonly Link[],
  statusOf: (stage: PictureStage) => string,
): Folded {
  const looks = all.map((stage) => JSON.stringify([statusOf(stage), stage.boxes.map((box) => ({ ...box, id: 0 }))]));
  const stages: PictureStage[] = [];
  const folds: Fold[] = [];
  for (let at = 0; at < all.length; ) {
    const loop = loopAt(looks, at);
    if (loop === undefined) {
      stages.push(all[at++]);
      continue;
    }
    const { period, rounds } = loop;
    const run = all.slice(at, at + period * rounds);
    const middle = run.slice(period, -period);
    stages.push(...run.slice(0, period), ...run.slice(-period));
    folds.push({ id: middle[0].boxes[0].id, rounds: rounds - 2, stages: middle });
    at += run.length;
  }

  const foldOf = new Map(
    folds.flatMap(({ id, stages }) => stages.flatMap(({ boxes }) => boxes.map((box) => [box.id, id] as const))),
  );
  const outer = links
    .map(({ from, to, kind }) => ({ from: foldOf.get(from) ?? from, to: foldOf.get(to) ?? to, kind }))
    .filter(({ from, to }) => from !== to);
  return { stages, folds, links: [...new Map(outer.map((link) => [JSON.stringify(link), link])).values()] };
}

function loopAt(looks: readonly string[], start: number): { period: number; rounds: number } | undefined {
  for (let period = 1; period <= LONGEST_ROUND; period++) {
    let end = start + period;
    while (end < looks.length && looks[end] === looks[end - period]) end++;
    const rounds = Math.floor((end - start) / period);
    if (rounds >= FEWEST_ROUNDS) return { period, rounds };
  }
  return undefined;
}
