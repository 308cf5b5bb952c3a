"""The peers' side of the speed benchmark: speed.py TASK FILE [ARGUMENT...]. Each task imports only what it uses."""

import json
import os
import sys
import time

CORES = os.cpu_count()


def frame(path):
    import pandas

    return pandas.read_csv(path, header=None)


def labelled(path):
    values = frame(path)
    return values.iloc[:, :-1].to_numpy(), values.iloc[:, -1].to_numpy().astype("int32")


def read(path):
    return len(frame(path))


def polars(path):
    import polars

    return len(polars.read_csv(path, has_header=False))


def scalable(path):
    from silhouette_scalable import compute_local

    return compute_local(*labelled(path), t=100, threads=CORES)["global_silhouette"]


def scalable_global(path, t, m):
    from silhouette_scalable import compute_global

    return compute_global(*labelled(path), t=int(t), m=int(m), threads=CORES)["global_silhouette"]


def global_errors(path, t, m, seeds):
    from silhouette_scalable import compute_global

    data = labelled(path)
    options = {"t": int(t), "m": int(m), "threads": CORES}
    return [compute_global(*data, seed=seed, **options)["global_silhouette"] for seed in range(int(seeds))]


def exact(path):
    from sklearn.metrics import silhouette_score

    return silhouette_score(*labelled(path))


def kmeans(path, restarts, seed):
    from sklearn.cluster import KMeans

    points, _ = labelled(path)
    return KMeans(10, n_init=int(restarts), random_state=int(seed)).fit(points).inertia_ / len(points)


def stats(path):
    values = frame(path)
    deviations = (values - values.mean()).abs()
    figures = [values.count(), values.sum(), values.var(ddof=0), values.min(), values.max()]
    return len([*figures, deviations.min(), deviations.max()])


def choose_k(path, last):
    import numpy as np
    from sklearn.cluster import KMeans
    from sklearn.metrics import silhouette_score

    points = np.loadtxt(path, delimiter=",")
    scores = {
        k: silhouette_score(points, KMeans(k, random_state=0).fit_predict(points)) for k in range(2, int(last) + 1)
    }
    return max(scores, key=scores.get)


def neighbors(path, k):
    import numpy as np
    from sklearn.cluster import SpectralClustering

    points, started = np.loadtxt(path, delimiter=","), time.perf_counter()
    labels = SpectralClustering(int(k), affinity="nearest_neighbors", random_state=0).fit_predict(points)
    return json.dumps({"labels": labels.tolist(), "seconds": time.perf_counter() - started})


def spectral(path, gamma):
    import numpy
    from sklearn.cluster import SpectralClustering

    points = numpy.loadtxt(path, delimiter="," if path.endswith(".csv") else None)
    return SpectralClustering(2, gamma=float(gamma), random_state=0).fit_predict(points).sum()


def respell(path, target, writer):
    """Writes the same blobs at full precision, as pandas and numpy do by default."""
    import numpy

    values = frame(path)
    values.iloc[:, :-1] += numpy.random.default_rng(0).uniform(-5e-7, 5e-7, (len(values), values.shape[1] - 1))
    if writer == "pandas":
        values.to_csv(target, header=False, index=False)
    else:
        numpy.savetxt(target, values.to_numpy(), delimiter=",")


def evaluator(path, runs):
    """Seconds from CSV to score for Spark's own evaluator, in a session that is up and warm."""
    from pyspark.ml.evaluation import ClusteringEvaluator
    from pyspark.ml.feature import VectorAssembler
    from pyspark.sql import SparkSession

    builder = SparkSession.builder.master("local[*]").config("spark.ui.enabled", "false")
    spark = builder.config("spark.driver.memory", "4g").getOrCreate()

    def seconds():
        start = time.perf_counter()
        rows = spark.read.csv(path, schema="x double, y double, prediction int")
        ClusteringEvaluator().evaluate(VectorAssembler(inputCols=["x", "y"], outputCol="features").transform(rows))
        return time.perf_counter() - start

    return [seconds() for _ in range(int(runs) + 1)][1:]


def driver(path, runs):
    """The same for this project's Spark driver."""
    sys.path.insert(0, os.path.join(os.path.dirname(__file__), "../../python"))
    from pyspark.sql import SparkSession
    from silh_stream.spark import submit

    spark = SparkSession.builder.master("local[*]").config("spark.ui.enabled", "false").getOrCreate()

    def seconds():
        start = time.perf_counter()
        submit.run(spark, submit.parse_arguments([path, "--json"]))
        return time.perf_counter() - start

    return [seconds() for _ in range(int(runs) + 1)][1:]


if __name__ == "__main__":
    print(globals()[sys.argv[1]](*sys.argv[2:]))
