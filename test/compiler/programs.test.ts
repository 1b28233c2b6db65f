import { expect, test } from "vitest";
import { scaled } from "../support/runs.js";
import { compare } from "./harness.js";
import { rowsFor, stepsFor } from "./programs.js";

const FIRST_SEED = Number(process.env.RDD_FIRST_SEED ?? 0);
const SEEDS = Number(process.env.RDD_SEEDS ?? scaled(400));

/** Marks every object that it meets, so that one which was copied, or wrongly shared, shows. */
const MARKING = `(r) => { for (const each of [r, r.o, r.xs, r.os, ...(r.os ?? [])]) if (each) Reflect.set(each, "seen", (each.seen ?? 0) + 1); return r; }`;

test("random functions give the same rows and errors compiled as written", async () => {
  let compiled = 0;
  for (let seed = FIRST_SEED; seed < FIRST_SEED + SEEDS; seed++) {
    const texts = [...stepsFor(seed), ...(seed % 2 ? [["map", MARKING]] : [])];
    const steps = texts.map(([kind, text]) => [kind, new Function(`return ${text}`)()]);
    const outcome = await compare(rowsFor(seed), steps, {
      use: seed % 4 ? "keeps" : "copies",
      dictionaries: seed % 3 === 0,
    }).catch((error) => {
      error.message = `seed ${seed}:\n${texts.join("\n")}\n${error.message}`;
      throw error;
    });
    // A fault in the compiler itself is survived, but must not pass unseen.
    expect(outcome.reasons, `seed ${seed}`).not.toMatch(/Error/);
    compiled += Number(outcome.compiled > 0);
  }
  expect(compiled).toBeGreaterThan(SEEDS / 4);
});
