"""Checks that DuckDB and pyarrow read the CSV and JSON Lines that rdd-ts writes to the same values.

It is no part of `npm test`, which needs only Node. From the repository's root:

    npm run build && pip install duckdb pyarrow && python test/interop/text_formats.py
"""

import json
import subprocess
import tempfile
from datetime import datetime, timedelta, timezone
from pathlib import Path

import duckdb
import pyarrow as pa
import pyarrow.csv
import pyarrow.json

TEXTS = ["plain", "a,b", 'say "hi"', "two\nlines", "cr\r\nlf", " padded ", "é😀\u2028", "a;b|c\td", "#1", "\\", "'", None]
DOUBLES = [0.1, -1.5, 1e-7, 2.0**60, 1e300, 5e-324]
ROWS = [
    {
        "id": 2**63 - 1 - n,
        "text": TEXTS[n % len(TEXTS)],
        "double": DOUBLES[n % len(DOUBLES)],
        "flag": n % 2 == 0,
        "at": datetime(2024, 2, 29, tzinfo=timezone.utc) + timedelta(milliseconds=1001 * n),
        "late": "here" if n == 2999 else None,
    }
    for n in range(3000)
]

SAVE = """
import { readFileSync } from "node:fs";
import { Context } from "rdd-ts";

const folder = process.argv[1];
const rows = JSON.parse(readFileSync(0, "utf8")).map(({ late, ...row }) => (
  { ...row, id: BigInt(row.id), at: new Date(row.at), ...(late && { late }) }
));
const sc = new Context({ master: "inline" });
for (const [format, save] of [["csv", "saveAsCsv"], ["jsonl", "saveAsJsonl"]]) {
  const rdd = sc.parallelize(rows, 3);
  await rdd[save](`${folder}/one.${format}`, { singleFile: true });
  await rdd[save](`${folder}/one.${format}.gz`, { singleFile: true });
  await rdd[save](`${folder}/parts.${format}`);
  await rdd[save](`${folder}/zipped.${format}`, { compression: "gzip" });
}
await sc.stop();
"""


def by_duckdb(files, is_csv):
    query = f"from read_{'csv' if is_csv else 'json'}(?, union_by_name = true)"
    return duckdb.sql(query, params=[files]).to_arrow_table()


def by_pyarrow(files, is_csv):
    if is_csv:
        options = {
            "parse_options": pyarrow.csv.ParseOptions(newlines_in_values=True),
            "convert_options": pyarrow.csv.ConvertOptions(strings_can_be_null=True),
        }
        tables = [pyarrow.csv.read_csv(file, **options) for file in files]
    else:
        tables = [pyarrow.json.read_json(file) for file in files]
    return pa.concat_tables(tables, promote_options="default")


def rows_of(table):
    # JSON has no type for a time, so a reader may leave it as text.
    times = table["at"].cast(pa.timestamp("ms", "UTC")).cast(pa.int64()).to_pylist()
    epoch = datetime.fromtimestamp(0, timezone.utc)
    rows = table.drop_columns("at").to_pylist()
    return [{**row, "at": epoch + timedelta(milliseconds=time)} for row, time in zip(rows, times)]


with tempfile.TemporaryDirectory() as folder:
    sent = json.dumps([{**row, "id": str(row["id"]), "at": row["at"].isoformat()} for row in ROWS])
    subprocess.run(["node", "--input-type=module", "-e", SAVE, folder], input=sent, text=True, check=True)
    for path in sorted(Path(folder).iterdir()):
        files = sorted(map(str, path.glob("part-*"))) if path.is_dir() else [str(path)]
        for read in (by_duckdb, by_pyarrow):
            for got, wanted in zip(rows_of(read(files, ".csv" in path.name)), ROWS, strict=True):
                assert got == wanted, f"{path.name} {read.__name__}: {got} is not {wanted}"
            print(f"{path.name} {read.__name__}: {len(ROWS)} rows agree")
