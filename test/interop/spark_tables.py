"""Has Spark write partitioned tables with its defaults, and read those that rdd-ts wrote.

    python test/interop/spark_tables.py FOLDER

It takes the rows in FOLDER/rows.json, writes FOLDER/spark/FORMAT, and puts what it reads from FOLDER/ours/FORMAT in
FOLDER/seen.json. test/cluster/tables.cluster.ts runs it.
"""

import json
import sys
from pathlib import Path

from pyspark.sql import SparkSession

folder = Path(sys.argv[1])
spark = SparkSession.builder.master("local[1]").config("spark.ui.enabled", "false").getOrCreate()
table = spark.read.schema("id int, note string, year int, city string").json(str(folder / "rows.json"))
seen = {}
for name in ["parquet", "json", "csv"]:
    table.write.partitionBy("year", "city").format(name).save(str(folder / "spark" / name))
    options = {"header": "true", "inferSchema": "true"} if name == "csv" else {}
    ours = spark.read.format(name).options(**options).load(str(folder / "ours" / name))
    seen[name] = [row.asDict() for row in ours.collect()]
(folder / "seen.json").write_text(json.dumps(seen))
spark.stop()
