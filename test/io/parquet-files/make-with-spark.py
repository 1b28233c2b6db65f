"""Writes the files spark-*.parquet beside it. Needs `pip install pyspark` and Java 17."""

import pathlib
import shutil
import tempfile

from pyspark.sql import SparkSession

here = pathlib.Path(__file__).resolve().parent
spark = SparkSession.builder.master("local[1]").config("spark.ui.enabled", "false") \
    .config("spark.driver.host", "127.0.0.1").getOrCreate()


def write(name, query, zone="UTC"):
    spark.conf.set("spark.sql.session.timeZone", zone)
    with tempfile.TemporaryDirectory() as folder:
        spark.sql(query).coalesce(1).write.mode("overwrite").parquet(folder)
        shutil.copy(next(pathlib.Path(folder).glob("part-*")), here / f"spark-{name}.parquet")


write("far", "select timestamp'290000-06-01' future, timestamp'-9000-06-01 12:00:00.0015' past")

spark.conf.set("spark.sql.parquet.datetimeRebaseModeInWrite", "LEGACY")
spark.conf.set("spark.sql.parquet.int96RebaseModeInWrite", "LEGACY")
days = [f"{year:04}-{day}" for year in range(100, 2000, 100) for day in ["02-28", "03-01"]]
listed = ", ".join(f"('{day}')" for day in ["0001-01-01", "1582-10-04", "1582-10-15", *days])
query = f"select text, date(text) day, timestamp(text || ' 12:00:00') noon from values {listed} as t(text)"
write("julian", query)
write("julian-in-paris", query, "Europe/Paris")
spark.stop()
