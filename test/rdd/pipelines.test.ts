import { it } from "vitest";
import { onEveryExecutor } from "../support/executors.js";
import { failAtFirst } from "../support/markers.js";
import { checkPipelines } from "../support/pipelines.js";
import { newFolder } from "../support/scratch.js";

onEveryExecutor("random pipelines", (sc) => {
  // Each executor tries pipelines of its own.
  it("give what arrays give", () => checkPipelines(sc, { seed: sc.master === "inline" ? 1 : 3, runs: 50 }));
});

onEveryExecutor(
  "random pipelines with failing tasks",
  (sc) => {
    it("give what arrays give", () => {
      const folder = newFolder();
      let faults = 0;
      const disturb = (rdd) => {
        const name = faults++;
        return rdd.filter(() => failAtFirst(folder, name) ?? true);
      };
      return checkPipelines(sc, { seed: 2, runs: 12, disturb });
    });
  },
  { maxTaskAttempts: 12 },
);
