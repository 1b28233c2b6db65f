import { renameSync, writeFileSync } from "node:fs";
import { hostname } from "node:os";
import { join } from "node:path";
import { expect, test, vi } from "vitest";
import { DiskFile, openOnDisk } from "../../src/io/stores/disk/file.js";
import { newFolder } from "../support/scratch.js";

vi.mock("node:os", async (original) => ({ ...(await original()), hostname: vi.fn(() => "driver") }));

test("another machine knows a file by its bytes, and not by its inode", () => {
  const path = join(newFolder(), "rows");
  const replace = (text: string) => {
    writeFileSync(`${path}.new`, text);
    renameSync(`${path}.new`, path);
  };
  replace("abc");
  const first = new DiskFile({ path, size: 3 });
  const open = (stamp: string) => () => openOnDisk({ path, size: 3, stamp }).close();
  const openListed = open(first.stamp());
  replace("abc");
  first.close();
  expect(openListed).toThrow("has been replaced");
  vi.mocked(hostname).mockReturnValue("executor");
  expect(openListed).not.toThrow();
  replace("abd");
  expect(openListed).toThrow("has been replaced");
});
