import fs from "node:fs";
import { syncBuiltinESMExports } from "node:module";
import { dirname, join } from "node:path";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { DiskDestination } from "../../src/io/stores/disk/destination.js";
import { contextOn, onEveryExecutor } from "../support/executors.js";
import { hasModes, isRoot, unprivileged } from "../support/permissions.js";
import { contentsOf, folderWith } from "./files.js";

const modeOf = (...path: string[]) => fs.statSync(join(...path)).mode & 0o7777;
const OLD = { file: "old\n", "folder/_SUCCESS": "", "folder/part-00000": "old\n", "folder/part-00001": "older\n" };

describe.runIf(hasModes)("an overwrite", () => {
  onEveryExecutor("keeps access", (sc) => {
    const save = (path, singleFile, rdd = sc.range(0, 3, 1, 3)) =>
      rdd.saveAsTextFile(path, { overwrite: true, singleFile });

    test.each([0o600, 0o664, 0o400])("of a file of mode %i, through a link too", async (mode) => {
      const root = folderWith(OLD);
      fs.chmodSync(join(root, "file"), mode);
      fs.symlinkSync("file", join(root, "link"));
      await save(join(root, "link"), true);
      expect([modeOf(root, "file"), contentsOf(root).file]).toEqual([mode, "0\n1\n2\n"]);
    });

    test("of a folder and each part, and gives a new part the strictest", async () => {
      const path = join(folderWith(OLD), "folder");
      const modes = { ".": 0o1750, _SUCCESS: 0o644, "part-00000": 0o660, "part-00001": 0o640 };
      for (const [name, mode] of Object.entries(modes)) fs.chmodSync(join(path, name), mode);
      await save(path, false);
      for (const [name, mode] of Object.entries({ ...modes, "part-00002": 0o640 }))
        expect(modeOf(path, name), name).toBe(mode);
    });

    test("when a file and a folder replace each other", async () => {
      const root = folderWith(OLD);
      fs.chmodSync(join(root, "file"), 0o640);
      fs.chmodSync(join(root, "folder"), 0o700);
      await save(join(root, "file"), false);
      await save(join(root, "folder"), true);
      expect([modeOf(root, "file"), modeOf(root, "file/part-00000"), modeOf(root, "folder")]).toEqual([
        0o750, 0o640, 0o600,
      ]);
    });

    test.runIf(isRoot)("with the owner and the group", async () => {
      const root = folderWith(OLD);
      const names = [...Object.keys(OLD), "folder"];
      for (const name of names) fs.chownSync(join(root, name), 1234, 5678);
      await save(join(root, "file"), true);
      await save(join(root, "folder"), false);
      for (const name of [...names, "folder/part-00002"]) {
        expect(fs.statSync(join(root, name)), name).toMatchObject({ uid: 1234, gid: 5678 });
      }
    });
  });

  /** Saves one part without a job, after `meanwhile` has seen the staging folder. */
  async function commit(path, singleFile, meanwhile = (_staging: string) => {}) {
    const destination = new DiskDestination(path, { overwrite: true, singleFile });
    try {
      const part = join(destination.open(), "attempt");
      fs.writeFileSync(part, "brand new\n");
      meanwhile(dirname(part));
      await destination.commit([{ file: part, name: singleFile ? "" : "part-00000" }], new AbortController().signal);
    } finally {
      await destination.close();
    }
  }

  /** Makes a function of `node:fs` fail with `code` for the calls that `when` picks. */
  function failing(name, code, when) {
    const real = fs[name];
    const spy = vi.spyOn(fs, name).mockImplementation((...args) => {
      if (when(...args)) throw Object.assign(new Error(`${code}: ${name}`), { code });
      return real(...args);
    });
    syncBuiltinESMExports();
    onTestFinished(() => {
      spy.mockRestore();
      syncBuiltinESMExports();
    });
  }

  test("stages in a folder that nobody else can enter", async () => {
    const modes = [];
    await commit(join(folderWith(OLD), "file"), true, (staging) => modes.push(modeOf(staging)));
    expect(modes).toEqual([0o700]);
  });

  test("gives a group that it cannot keep no more than everyone had", async () => {
    const path = join(folderWith(OLD), "file");
    fs.chmodSync(path, 0o664);
    if (isRoot) fs.chownSync(path, 0, 5678);
    failing("chownSync", "EPERM", () => true);
    await commit(path, true);
    expect(modeOf(path)).toBe(isRoot ? 0o644 : 0o664);
  });

  test("writes where a broken link leads, and refuses a loop", async () => {
    const root = folderWith({});
    fs.symlinkSync("later/file", join(root, "link"));
    fs.symlinkSync("loop", join(root, "loop"));
    await commit(join(root, "link"), true);
    expect(fs.readFileSync(join(root, "later/file"), "utf8")).toBe("brand new\n");
    await expect(commit(join(root, "loop"), true)).rejects.toMatchObject({ code: "RDD_CANNOT_WRITE" });
  });

  test("leaves the process in its current folder", async () => {
    const [path, before] = [join(folderWith(OLD), "folder"), process.cwd()];
    process.chdir(path);
    try {
      await commit(".", false);
      expect(contentsOf(".")).toEqual({ _SUCCESS: "", "part-00000": "brand new\n" });
      await expect(commit(".", true)).rejects.toThrow("is the current folder, so a file cannot replace it");
    } finally {
      process.chdir(before);
    }
  });

  describe.each(["EBUSY", "EXDEV"])("of a path whose renaming fails with %s", (code) => {
    function pinned(name, alsoFails = (_from, _to) => false) {
      const root = folderWith(OLD);
      const path = join(root, name);
      failing("renameSync", code, (from, to) => from === path || to === path || alsoFails(from, to));
      return { root, path, before: contentsOf(root) };
    }

    test("replaces a file's bytes", async () => {
      const { root, path, before } = pinned("file");
      await commit(path, true);
      expect(contentsOf(root)).toEqual({ ...before, file: "brand new\n" });
    });

    test("replaces a folder's parts", async () => {
      const { root, path } = pinned("folder");
      await commit(path, false);
      expect(contentsOf(path)).toEqual({ _SUCCESS: "", "part-00000": "brand new\n" });
      expect(fs.readdirSync(root)).toEqual(["file", "folder"]);
    });

    test("puts a file's bytes back if the disk fails", async () => {
      const { root, path, before } = pinned("file");
      let syncs = 0;
      failing("fsyncSync", "ENOSPC", () => ++syncs === 1);
      await expect(commit(path, true)).rejects.toThrow(`cannot write ${path} (ENOSPC`);
      expect(contentsOf(root)).toEqual(before);
    });

    test.each([1, 2, 3, 4, 5])("puts a folder's parts back if move %i fails", async (nth) => {
      let moves = 0;
      const { root, path, before } = pinned(
        "folder",
        (from, to) => [from, to].map(dirname).includes(path) && ++moves === nth,
      );
      await expect(commit(path, false)).rejects.toMatchObject({ code: "RDD_CANNOT_WRITE" });
      expect(contentsOf(root)).toEqual(before);
    });
  });

  test("keeps old output that it cannot put back, and says where", async () => {
    const path = join(folderWith(OLD), "folder");
    const before = contentsOf(path);
    failing("renameSync", "EIO", (_, to) => to === path);
    const { message } = await commit(path, false).catch((error) => error);
    expect(contentsOf(join(/Fetch it from (.*)\.$/.exec(message)[1], "old"))).toEqual(before);
  });

  test.each([
    ["RDD_CANNOT_WRITE", {}, (rdd, root) => rdd.saveAsTextFile(join(root, "new"))],
    ["RDD_CANNOT_WRITE", {}, (rdd, root) => rdd.saveAsTextFile(join(root, "folder"), { overwrite: true })],
    [
      "RDD_CANNOT_WRITE",
      {},
      (rdd, root) => rdd.saveAsTextFile(join(root, "file"), { overwrite: true, singleFile: true }),
    ],
    ["RDD_LOCAL_DIR", { localDir: true }, (rdd) => rdd.persist("DISK_ONLY").count()],
    ["RDD_CHECKPOINT", { checkpointDir: true }, (rdd) => rdd.checkpoint().count()],
  ])("in a folder that is denied fails with %s and changes nothing (%#)", async (code, folders, run) => {
    const root = folderWith(OLD);
    const sc = contextOn("inline", Object.fromEntries(Object.keys(folders).map((option) => [option, root])));
    const before = contentsOf(root);
    fs.chmodSync(dirname(root), 0o755);
    fs.chmodSync(root, 0o555);
    onTestFinished(() => fs.chmodSync(root, 0o755));
    const error = await unprivileged(() => run(sc.range(0, 3), root)).catch((thrown) => thrown);
    expect(error).toMatchObject({ code, message: expect.stringContaining(root) });
    expect(error.message).toContain("EACCES");
    expect(contentsOf(root)).toEqual(before);
  });
});
