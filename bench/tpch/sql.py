"""The queries as SQL: python sql.py duckdb|sparkSql DIR FORMAT. It answers each one on its standard input."""

import json
import sys
import time

engine, folder, form = sys.argv[1:]
TABLES = ["region", "nation", "supplier", "customer", "part", "partsupp", "orders", "lineitem"]

if engine == "duckdb":
    import duckdb

    database = duckdb.connect()
    database.execute("set enable_progress_bar = false")
    for table in TABLES:
        database.execute(f"create view {table} as from '{folder}/{table}.{form}'")

    def ask(text):
        return database.execute(text).fetchall()
else:
    from pyspark.sql import SparkSession

    settings = {
        "spark.ui.enabled": "false",
        "spark.driver.host": "127.0.0.1",
        "spark.driver.bindAddress": "127.0.0.1",
        "spark.driver.memory": "8g",
        "spark.driver.extraJavaOptions": "-XX:+UseParallelGC",
        "spark.sql.shuffle.partitions": "8",
    }
    spark = SparkSession.builder.master("local[*]").config(map=settings).getOrCreate()
    for table in TABLES:
        frame = spark.read.parquet(f"{folder}/{table}.parquet")
        if form == "csv":
            frame = spark.read.csv(f"{folder}/{table}.csv", schema=frame.schema, header=True)
        frame.createTempView(table)

    def ask(text):
        return [list(row) for row in spark.sql(text).collect()]


for line in sys.stdin:
    query = json.loads(line)
    start = time.perf_counter()
    rows = ask(query["sql"])
    ms = (time.perf_counter() - start) * 1000
    print(json.dumps({"job": query["job"], "rows": rows, "ms": ms}, default=float), flush=True)
