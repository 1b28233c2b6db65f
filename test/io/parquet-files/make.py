"""Writes the files beside it, which test/io/parquet-read.test.ts reads. Needs `pip install pyarrow duckdb`."""

import os
from decimal import Decimal

import duckdb
import pyarrow as pa
import pyarrow.parquet as pq

os.chdir(os.path.dirname(os.path.abspath(__file__)))


def write(name, table, **options):
    pq.write_table(table, f"{name}.parquet", store_schema=False, **options)


write("scalars", pa.table({
    "flag": [True, None, False],
    "int8": pa.array([-128, None, 127], pa.int8()),
    "uint32": pa.array([0, None, 2**32 - 1], pa.uint32()),
    "int64": [-(2**63), None, 2**53 + 1],
    "uint64": pa.array([0, None, 2**64 - 1], pa.uint64()),
    "float": pa.array([1.5, None, float("inf")], pa.float32()),
    "double": [-0.0, None, float("nan")],
    "text": ["\ufeffé😀", None, ""],
    "binary": [b"\xff\x00", None, b"abc"],
    "fixed": pa.array([b"ab", None, b"\xfe\xff"], pa.binary(2)),
    "nothing": pa.nulls(3),
    "__proto__": ["a", None, "c"],
    'a."b"\n': pa.array([1, None, 3], pa.int32()),
}))

times = pa.table({
    "date": pa.array([-1, 19_000], pa.date32()),
    "ms": pa.array([-1, 1_700_000_000_123], pa.timestamp("ms", "UTC")),
    "us": pa.array([-1, 1_700_000_000_123_999], pa.timestamp("us")),
    "ns": pa.array([-1, 1_700_000_000_123_999_999], pa.timestamp("ns")),
    "time": pa.array([1, 86_399_999_999], pa.time64("us")),
})
write("times", times)
write("times-int96", times, use_deprecated_int96_timestamps=True)

decimals = pa.table({
    "price": pa.array([Decimal("0.30"), Decimal("-19.99"), None], pa.decimal128(9, 2)),
    "roomy": pa.array([Decimal("0.1"), Decimal("-12345678.9"), Decimal(0)], pa.decimal128(38, 18)),
    "long": pa.array([Decimal("1234567890123456.78"), Decimal("-0.05"), None], pa.decimal128(18, 2)),
})
write("decimals", decimals)
write("decimals-as-integers", decimals, store_decimal_as_integer=True)

point = pa.struct([("__proto__", pa.int32()), ("tags", pa.list_(pa.string()))])
nested = pa.concat_tables([pa.table({
    "grid": pa.array([[[1, None], [], None], [], None], pa.list_(pa.list_(pa.int32()))),
    "point": pa.array([{"__proto__": 1, "tags": ["a", "b"]}, {}, None], point),
    "points": pa.array([[{"tags": []}, None, {"__proto__": 2}], [], None], pa.list_(point)),
    "lookup": pa.array([[(1, ["x"]), (2, None)], [], None], pa.map_(pa.int64(), pa.list_(pa.string()))),
})] * 20)
write("nested", nested, data_page_size=1, write_batch_size=7)
write("nested-v2", nested, data_page_version="2.0", use_dictionary=False, row_group_size=25)

counted = pa.table({"n": pa.array(range(300), pa.int32()), "word": [f"w{n % 7}" for n in range(300)]})
for codec in ["none", "snappy", "gzip", "zstd", "brotli", "lz4"]:
    write(f"codec-{codec}", counted, compression=codec, row_group_size=100)

write("large-groups", pa.table({"n": range(450_000), "word": ["same"] * 450_000}), row_group_size=200_000,
      compression="zstd", use_dictionary=["word"], column_encoding={"n": "DELTA_BINARY_PACKED"})
write("no-rows", counted.slice(0, 0))
write("not-utf8", pa.table({"text": pa.array([b"\xff"]).view(pa.string())}), write_statistics=False)
write("same-name", pa.table([[1], [2], [3]], names=["a", "a", "b"]))

duckdb.sql("""copy (select
    9007199254740993 as id, 18446744073709551615::ubigint as big, 12.34::decimal(4, 2) as price,
    timestamptz '2024-02-29 12:00:00.123456+00' as seen, date '1969-12-31' as born, '\\xFF'::blob as bytes,
    '00112233-4455-6677-8899-aabbccddeeff'::uuid as uuid, '{"a": 1}'::json as json, 'b'::enum('a', 'b') as choice,
    [1, null] as list, {'x': [{'y': 'z'}]} as struct, map {'__proto__': 1} as map,
    interval 1 day as span, 'infinity'::timestamp as never
) to 'duckdb.parquet'""")

duckdb.sql("""copy (select (3232235777 + i)::uinteger as ip from range(40) t(i))
    to 'unsigned-deltas.parquet' (parquet_version v2)""")
write("lz4-nulls", pa.table({"note": pa.array([None, None], pa.string())}), compression="lz4")
write("checksums", pa.table({"word": ["checksummed"]}), compression="none", use_dictionary=False,
      write_statistics=False, write_page_checksum=True)

# Each pair of rows is a row group.
write("statistics", pa.table({
    "n": pa.array([1, 2, 3, None, None, None], pa.int32()),
    "unsigned": pa.array([1, 2**63, 2, 3, 4, 5], pa.uint64()),
    "real": [float("nan"), 1.0, 2.0, 3.0, float("nan"), float("nan")],
    "text": ["a", "b", "\uffff", "😀", "é", "ü"],
    "at": pa.array([-1, 999, 1000, 1999, 2000, 2001], pa.timestamp("us")),
    "price": pa.array([Decimal(p) for p in "-0.07 0.05 0.06 0.07 0.08 1.10".split()], pa.decimal128(20, 2)),
    "long": pa.array([Decimal(p) for p in "1 2 3 4 5 1234567890123456.78".split()], pa.decimal128(18, 2)),
    "point": [{"x": 1}, {"x": 2}, {"x": 3}, None, {"x": 5}, {"x": 6}],
}), row_group_size=2)
