"""Checks that pyarrow and DuckDB read what saveAsParquet writes to the same values.

    pip install pyarrow duckdb && npm run build && python test/interop/parquet.py
"""

import subprocess
import tempfile
from datetime import datetime, timedelta, timezone
from pathlib import Path

import duckdb
import pyarrow.parquet as pq

COUNT = 30_000
EPOCH = datetime(1970, 1, 1, tzinfo=timezone.utc)

SAVE = """
import { Context } from "rdd-ts";
const [folder, count] = process.argv.slice(1);
const sc = new Context();
const rows = sc.range(0, Number(count), 1, 3).map((n) => ({
  n,
  double: [0, -0, n / 8, Infinity, NaN, null][n % 6],
  int64: BigInt(n) - 2n ** 63n,
  uint64: 2n ** 64n - 1n - BigInt(n),
  flag: [true, false, null][n % 3],
  text: n % 5 ? `é😀 ${n} `.repeat(10) : "",
  word: ["a", null][n % 2],
  at: new Date((n - 100) * 86_400_001),
  bytes: Uint8Array.of(255, n % 256),
  nothing: null,
  grid: [[[n, null], [], null], [], null][n % 3],
  point: [{ x: n, tags: [{ name: "t" }, null] }, { x: null, tags: [] }, null][n % 3],
  lookup: [new Map([["k", n], ["none", null]]), new Map(), null][n % 3],
  ["__proto__"]: n,
  ...(n === count - 1 && { late: "last" }),
}));
await rows.saveAsParquet(`${folder}/snappy`);
await rows.saveAsParquet(`${folder}/gzip`, { compression: "gzip", singleFile: true });
await rows.filter(({ n }) => n < 10).saveAsParquet(`${folder}/sparse`);
await rows.filter(() => false).saveAsParquet(`${folder}/empty`, { singleFile: true });
"""


def expected(n):
    return {
        "n": n,
        "double": [0.0, -0.0, n / 8, float("inf"), float("nan"), None][n % 6],
        "int64": n - 2**63,
        "uint64": 2**64 - 1 - n,
        "flag": [True, False, None][n % 3],
        "text": f"é😀 {n} " * 10 if n % 5 else "",
        "word": ["a", None][n % 2],
        "at": EPOCH + timedelta(milliseconds=(n - 100) * 86_400_001),
        "bytes": bytes([255, n % 256]),
        "nothing": None,
        "grid": [[[n, None], [], None], [], None][n % 3],
        "point": [{"x": n, "tags": [{"name": "t"}, None]}, {"x": None, "tags": []}, None][n % 3],
        "lookup": [[("k", n), ("none", None)], [], None][n % 3],
        "__proto__": n,
        **({"late": "last"} if n == COUNT - 1 else {}),
    }


def comparable(row):
    """Tells -0.0 from 0.0, finds NaN equal to itself, and takes a null for a missing column."""
    return {name: repr(value) if name == "double" else value for name, value in row.items() if value is not None}


with tempfile.TemporaryDirectory() as folder:
    root = Path(__file__).parents[2]
    subprocess.run(["node", "--input-type=module", "-e", SAVE, folder, str(COUNT)], cwd=root, check=True)
    for name, count in [("snappy", COUNT), ("gzip", COUNT), ("sparse", 10), ("empty", 0)]:
        path = Path(folder, name)
        in_duckdb = duckdb.read_parquet(str(path / "part-*" if path.is_dir() else path))
        for reader, table in [("pyarrow", pq.read_table(path)), ("DuckDB", in_duckdb.to_arrow_table())]:
            assert table.num_rows == count, (name, reader, table.num_rows)
            for n, row in enumerate(table.to_pylist()):
                assert comparable(row) == comparable(expected(n)), (name, reader, row)
            print(f"{name}: {reader} reads the same {count} rows")
        if count == COUNT:
            # A filter trusts the statistics in the footer.
            last = f"n = {COUNT - 1} and late = 'last' and uint64 = {2**64 - COUNT} and text > 'é'"
            assert in_duckdb.filter(last).count("*").fetchall() == [(1,)], name
