import { mkdtempSync, realpathSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll } from "vitest";

const root = realpathSync(mkdtempSync(join(tmpdir(), "rdd-test-")));
afterAll(() => rmSync(root, { recursive: true, force: true }));

/** An empty folder, removed after the test file. */
export const newFolder = () => mkdtempSync(join(root, "case-"));
