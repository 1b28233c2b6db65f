import { fileURLToPath } from "node:url";
import { expect, test } from "vitest";
import { runScript } from "../support/scripts.js";

test("Snappy pages are read where there is no WebAssembly", async () => {
  const paths = ["snappy", "none"].map((codec) =>
    fileURLToPath(new URL(`parquet-files/codec-${codec}.parquet`, import.meta.url)),
  );
  const { stdout } = await runScript(`
    import { isDeepStrictEqual } from "node:util";
    delete globalThis.WebAssembly;
    const sc = new Context({ master: "inline" });
    const [packed, plain] = await Promise.all(${JSON.stringify(paths)}.map((path) => sc.parquetFile(path).collect()));
    console.log(plain.length > 0 && isDeepStrictEqual(packed, plain));`);
  expect(stdout).toBe("true");
});
