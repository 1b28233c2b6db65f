import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { chooseJoin } from "../../src/join/selection.js";

const recorded = JSON.parse(readFileSync(new URL("fixtures/join-choices.json", import.meta.url), "utf8"));
const HINTS = {
  broadcast: "broadcast",
  merge: "merge",
  shuffle_hash: "shuffleHash",
  shuffle_replicate_nl: "replicate",
};
const STRATEGIES = {
  BHJ: "broadcastHash",
  SHJ: "shuffleHash",
  SMJ: "sortMerge",
  CP: "cartesian",
  BNLJ: "broadcastNestedLoop",
};
const SIDES = { L: "left", R: "right" };

test("the rule makes every choice that Spark SQL's planner made", () => {
  let checked = 0;
  for (const [type, condition, leftHint, rightHint, preferSortMergeJoin, choices] of recorded.rows) {
    for (const [index, choice] of choices.split(" ").entries()) {
      const { left, right, threshold } = recorded.sizes[index];
      const question = {
        type,
        hasKeys: condition === "equi",
        keysHaveOrder: true,
        sizes: { left, right },
        hints: { left: HINTS[leftHint], right: HINTS[rightHint] },
        broadcastThreshold: threshold,
        preferSortMergeJoin,
        shufflePartitions: recorded.shufflePartitions,
      };
      const [strategy, side] = choice.split(":");
      expect(chooseJoin(question), JSON.stringify(question)).toEqual({
        strategy: STRATEGIES[strategy],
        build: SIDES[side],
      });
      checked++;
    }
  }
  expect(checked).toBe(4608);
});
