"""Spark Connect, in a process of its own, with a small limit on what the driver may collect."""

import os
import subprocess
import sys
from pathlib import Path

PROGRAM = """
import numpy as np, pandas as pd
from pyspark.ml.functions import array_to_vector
from pyspark.sql import SparkSession
import silh_stream
from silh_stream.spark import diverse, silhouette, submit

settings = {
    "spark.connect.grpc.binding.address": "127.0.0.1",
    "spark.driver.bindAddress": "127.0.0.1",
    "spark.driver.maxResultSize": "2m",
    "spark.ui.enabled": "false",
}
spark = SparkSession.builder.remote("local[2]").config(map=settings).getOrCreate()
try:
    assert "connect" in type(spark).__module__
    labels = np.arange(4000) % 4
    points = np.random.default_rng(1).normal(size=(4000, 60)) + labels[:, None]
    frame = spark.createDataFrame(pd.DataFrame({"x": points.tolist(), "prediction": labels})).repartition(5)
    found = silhouette(frame.withColumn("features", array_to_vector("x")))
    assert abs(found["silhouette"] - silh_stream.silhouette_score(points, labels)) < 0.001
    assert len(diverse(frame, 3, "x")["selected"]) == 3
    assert b"= 0.50348" in submit.run(spark, submit.parse_arguments(["fixtures/iris.csv"])).output
finally:
    spark.stop()
"""


def test_the_jobs_run_over_connect_and_within_the_limit_on_results():
    root = Path(__file__).parents[2]
    # With SPARK_TESTING the server takes a free port, and the client asks it which.
    env = {**os.environ, "PYTHONPATH": str(root / "python"), "SILH_STREAM": "", "SPARK_TESTING": "1"}
    finished = subprocess.run([sys.executable, "-c", PROGRAM], cwd=root, env=env, capture_output=True, text=True)
    assert finished.returncode == 0, finished.stderr[-3000:]
