"""The same jobs on PySpark's RDD API: python spark.py DIR SCALE"""
import json
import sys
import time
from operator import add

from pyspark import SparkContext

PARTS = 8
folder, scale = sys.argv[1], float(sys.argv[2])
sc = SparkContext(appName="race")


def lines(name):
    return sc.textFile(f"{folder}/{name}", PARTS)


def fields(name):
    return lines(name).map(lambda line: line.split(","))


def sum_of_squares(keys):
    return keys.map(lambda key: (key, 1)).reduceByKey(add, PARTS).map(lambda pair: (pair[1] % 1000) ** 2).sum()


def checksum(spent):
    return sum(len(name) * cents for name, cents in spent.reduceByKey(add, PARTS).collect())


def join():
    orders = fields("orders.csv").map(lambda f: (int(f[1]), (f[0], int(f[3]))))
    users = fields("users.csv").map(lambda f: (int(f[0]), (f[1], f[2])))
    return checksum(orders.join(users, PARTS).map(lambda pair: (pair[1][1][1], pair[1][0][1])))


def broadcast_join():
    kinds = sc.broadcast(fields("products.csv").map(lambda f: (int(f[0]), f[1])).collectAsMap())

    def look_up(rows):
        kind_of = kinds.value
        return ((kind_of[int(f[2])], int(f[3])) for f in rows)

    return checksum(fields("orders.csv").mapPartitions(look_up))


def sort():
    def total_in_order(rows):
        previous, total = "", 0
        for key, cents in rows:
            total += cents if key >= previous else 0
            previous = key
        return [total]

    orders = fields("orders.csv").map(lambda f: (f[0], int(f[3])))
    return orders.sortByKey(numPartitions=PARTS).mapPartitions(total_in_order).sum()


def visits():
    def count(events):
        times = sorted(event["at"] for event in events)
        return 1 + sum(later - earlier > 1800 for earlier, later in zip(times, times[1:]))

    return lines("events.jsonl").map(json.loads).keyBy(lambda e: e["user"]).groupByKey(PARTS).values().map(count).sum()


def page_rank():
    def shares(pair):
        targets, rank = pair[1]
        return ((target, rank / len(targets)) for target in targets)

    links = lines("links.txt").map(lambda line: tuple(map(int, line.split(" ")))).groupByKey(PARTS).mapValues(list).cache()
    ranks = links.mapValues(lambda _: 1.0)
    for _ in range(10):
        ranks = links.join(ranks, PARTS).flatMap(shares).reduceByKey(add, PARTS).mapValues(lambda s: 0.15 + 0.85 * s)
    total = ranks.values().sum()
    links.unpersist()
    return round(total)


KEYS = round(1_000_000 * scale)
JOBS = {
    "tiny": lambda: sc.parallelize([1, 2, 3, 4], 2).map(lambda n: (n % 2, n)).reduceByKey(add).count(),
    "wordCount": lambda: sum_of_squares(lines("words.txt").flatMap(lambda line: line.split(" "))),
    "reduce": lambda: sum_of_squares(sc.range(0, 20 * KEYS, 1, PARTS).map(lambda i: i * i % 15_485_863 % KEYS)),
    "join": join,
    "broadcastJoin": broadcast_join,
    "sort": sort,
    "visits": visits,
    "pageRank": page_rank,
}

for job in map(str.strip, sys.stdin):
    start = time.perf_counter()
    answer = JOBS[job]()
    print(json.dumps({"job": job, "answer": answer, "ms": (time.perf_counter() - start) * 1000}), flush=True)
sc.stop()
