// What executors' processes take from their driver, and give back to it. The driver is a process of its own.
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { timesMarked } from "../support/markers.js";
import { newFolder } from "../support/scratch.js";
import { runScript } from "../support/scripts.js";
import { master, PATIENTLY } from "./cluster.js";

test("tasks follow the driver's zone, locale and conditions, and their values and late errors are not lost", async () => {
  const folder = newFolder();
  writeFileSync(join(folder, "package.json"), JSON.stringify({ imports: { "#which": { mine: "./mine.mjs" } } }));
  writeFileSync(join(folder, "mine.mjs"), `export default "mine";`);
  writeFileSync(join(folder, "helper.mjs"), `export { default } from "#which";`);
  const { ending, stdout, stderr } = await runScript(
    `import { appendFileSync, existsSync } from "node:fs";
    const folder = ${JSON.stringify(folder)};
    const sc = new Context({ master: "${master}", sparkConf: { "spark.cores.max": 1 } });
    const one = sc.range(0, 1, 1, 1);
    for (const zone of ["Asia/Tokyo", "America/Lima"]) {
      process.env.TZ = zone;
      console.log(await one.map(() => zone + " " + new Date(0).getHours()).first());
    }
    console.log(await one.map(() => (1234.5).toLocaleString()).first());
    console.log(await one.mapAsync(async () => (await import(folder + "/helper.mjs")).default).first());

    const use = async (value) => void (await one.map(() => value.value).count());
    const named = (name) => perWorker(() => name, (each) => sleep(20).then(() => appendFileSync(folder + "/" + each, ".")));
    const kept = named("kept");
    await use(kept);
    await use(named("dropped"));
    while (!existsSync(folder + "/dropped")) await sleep(50).then(() => gc()).then(() => use(kept));
    console.log("kept is disposed: " + existsSync(folder + "/kept"));

    process.on("unhandledRejection", (error) => console.log(error.message));
    await one.foreach(() => void sleep(10).then(() => Promise.reject(new Error("late"))));
    await sleep(200);
    await use(kept);

    const rows = [];
    for await (const n of sc.range(0, 12, 1, 12)) rows.push(n);
    console.log(rows.join(""));
    await sc.stop();`,
    { folder, flags: ["--expose-gc", "-C", "mine"], env: { LC_ALL: "de_DE.UTF-8" }, timeout: 170_000 },
  );
  expect([ending, stdout.split("\n")], stderr).toEqual([
    0,
    ["Asia/Tokyo 9", "America/Lima 19", "1.234,5", "mine", "kept is disposed: false", "late", "01234567891011"],
  ]);
  await expect.poll(() => timesMarked(folder, "kept"), { ...PATIENTLY, timeout: 15_000 }).toBe(1);
});
