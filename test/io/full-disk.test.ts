import { execFile } from "node:child_process";
import { join } from "node:path";
import { promisify } from "node:util";
import { expect, test } from "vitest";
import { MASTERS } from "../support/executors.js";
import { contentsOf, folderWith } from "./files.js";

const PROGRAM = `
import { createHash } from "node:crypto";
import { readdirSync } from "node:fs";
import { Context } from "rdd-ts";

const [master, root] = process.argv.slice(1);
const sc = new Context({ master, memory: "8MB", localDir: root + "/local", checkpointDir: root + "/checkpoints" });
const texts = Array.from({ length: 1000 }, (_, n) => createHash("sha512").update(String(n)).digest("hex"));
const rows = (count, partitions) => sc.range(0, count, 1, partitions).map((n) => ({ n, text: texts[n % 1000] + n }));
const [folder, file] = [root + "/out/folder", root + "/out/file"];
const single = { overwrite: true, singleFile: true };
const attempts = {
  csv: () => rows(4000, 2).saveAsCsv(folder, { overwrite: true }),
  gzip: () => rows(4000, 1).saveAsJsonl(folder, { overwrite: true, compression: "gzip" }),
  objects: () => rows(4000, 2).saveAsObjectFile(root + "/out/new"),
  parquet: () => rows(4000, 2).saveAsParquet(file, single),
  joining: () => rows(2000, 20).saveAsJsonl(file, single),
  spill: () => rows(150000, 2).sortBy((row) => row.text).count(),
  cache: () => rows(4000, 2).persist("DISK_ONLY").count(),
  checkpoint: () => rows(4000, 2).checkpoint().count(),
};
const outcomes = {};
for (const [name, attempt] of Object.entries(attempts)) {
  outcomes[name] = await attempt().catch(({ code, message }) => (/cannot write .*EFBIG/.test(message) ? code : message));
}
const [out, count] = [readdirSync(root + "/out"), await rows(10, 2).count()];
await sc.stop();
console.log(JSON.stringify({ outcomes, out, count }));
`;

// A limit on the size of files fails a write part of the way through, as a full disk does, and needs no privilege.
test.runIf(process.platform !== "win32").each(MASTERS)("a full disk loses and leaves nothing on %s", async (master) => {
  const root = folderWith({
    "out/file": "old\n",
    "out/folder/_SUCCESS": "",
    "out/folder/part-00000": "old\n",
    "local/mine": "",
    "checkpoints/mine": "",
  });
  const before = contentsOf(root);
  const node = [process.execPath, "--input-type=module", "-e", PROGRAM, master, root];
  const { stdout } = await promisify(execFile)("sh", ["-c", 'ulimit -f 64 && exec "$@"', "sh", ...node], {
    cwd: join(import.meta.dirname, "../.."),
  });
  const save = "RDD_CANNOT_WRITE";
  expect(JSON.parse(stdout)).toEqual({
    outcomes: {
      ...{ csv: save, gzip: save, objects: save, parquet: save, joining: save },
      ...{ spill: "RDD_LOCAL_DIR", cache: "RDD_LOCAL_DIR", checkpoint: "RDD_CHECKPOINT" },
    },
    out: ["file", "folder"],
    count: 10,
  });
  expect(contentsOf(root)).toEqual(before);
});
