import { symlinkSync, truncateSync } from "node:fs";
import { join, relative } from "node:path";
import { pathToFileURL } from "node:url";
import { describe, expect, test } from "vitest";
import { planSplits } from "../../src/io/splits.js";
import { fileWith, folderWith } from "./files.js";

const ranges = (path, count) => planSplits(path, count).map(({ start, end }) => `${start}-${end}`);

describe("split sizes", () => {
  test("the last split may be a tenth larger", () => {
    expect(ranges(fileWith("x".repeat(101)), 2)).toEqual(["0-50", "50-101"]);
    expect(ranges(fileWith("x".repeat(11)), 3)).toEqual(["0-3", "3-6", "6-9", "9-11"]);
  });

  test("a split is 1 byte to 32 MB", () => {
    const path = fileWith("xy");
    expect(ranges(path, 100)).toEqual(["0-1", "1-2"]);
    truncateSync(path, 2 ** 26);
    expect(ranges(path, 1)).toEqual([`0-${2 ** 25}`, `${2 ** 25}-${2 ** 26}`]);
  });

  test("the size comes from all files; gzip is whole and an empty file has no split", () => {
    const folder = folderWith({ a: "x".repeat(20), b: "", "c.gz": "x".repeat(20) });
    expect(ranges(folder, 4)).toEqual(["0-10", "10-20", "0-20"]);
    expect(ranges(folderWith({}), 4)).toEqual([]);
  });
});

describe("paths", () => {
  const names = ["d/b.txt", "d/a.txt", "d/c.csv", "d/_SUCCESS", "d/.crc", "d/_temporary/z.txt", "e/f/g.txt"];
  const odd = ["[x] é (1)/a[1].txt", "[x] é (1)/a1.txt", "[x] é (1)/b,c (2).txt"];
  const root = folderWith(Object.fromEntries([...names, ...odd].map((name) => [name, "x"])));
  const found = (paths) => planSplits(paths, 1).map(({ path }) => relative(root, path));

  test.each([
    ["d", ["d/a.txt", "d/b.txt", "d/c.csv"]],
    ["d/*", ["d/a.txt", "d/b.txt", "d/c.csv"]],
    ["[d]/", ["d/a.txt", "d/b.txt", "d/c.csv"]],
    ["[d]", ["d/a.txt", "d/b.txt", "d/c.csv"]],
    ["d/?.txt", ["d/a.txt", "d/b.txt"]],
    ["d/[!a].txt", ["d/b.txt"]],
    ["d/{c,a}.*", ["d/a.txt", "d/c.csv"]],
    ["{d,e}/**/*.txt", ["d/a.txt", "d/b.txt", "e/f/g.txt"]],
    ["e/**", ["e/f/g.txt"]],
    ["d/_SUCCESS", ["d/_SUCCESS"]],
    ["[x] é (1)/a[1].txt", [odd[0]]],
    ["[x] é (1)/b,c (2).txt", [odd[2]]],
    ["[x] é (1)/*(2).txt", [odd[2]]],
  ])("%s", (path, expected) => {
    expect(found(`${root}/${path}`)).toEqual(expected);
    expect(found(`${relative(".", root)}/${path}`)).toEqual(expected);
  });

  test("lists keep their order and their repeats", () => {
    const paths = [`${root}/d/b.txt`, `${root}/d/{a,b}.txt`];
    expect(found(paths)).toEqual(["d/b.txt", "d/a.txt", "d/b.txt"]);
    expect(found(paths.join(","))).toEqual(found(paths));
  });

  test("a file URL is a path", () => {
    expect(found(pathToFileURL(join(root, odd[0])).href)).toEqual([odd[0]]);
  });

  test("a glob follows links to files and folders", () => {
    const folder = folderWith({});
    symlinkSync(join(root, "d/a.txt"), join(folder, "file"));
    symlinkSync(join(root, "e/f"), join(folder, "folder"));
    const paths = planSplits(`${folder}/f*`, 1).map(({ path }) => relative(folder, path));
    expect(paths).toEqual(["file", "folder/g.txt"]);
  });

  test("what cannot be read is refused by name", () => {
    expect(() => found(`${root}/d/a.txt,${root}/nope`)).toThrow(`${root}/nope does not exist`);
    expect(() => found(`${root}/nope/*.txt`)).toThrow(`no file matches ${root}/nope/*.txt`);
    expect(() => found(`${root}/e`)).toThrow(`${root}/e/f is a folder`);
    for (const paths of ["", [], [7], undefined, `${root}/d,`]) expect(() => found(paths)).toThrow(/path/);
  });
});
