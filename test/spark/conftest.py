"""Real Spark, with two executor processes on loopback."""

import os

import numpy as np
import pyspark
import pytest
from pyspark.ml.linalg import Vectors
from pyspark.sql import SparkSession

os.environ.setdefault("SPARK_HOME", os.path.dirname(pyspark.__file__))
os.environ.setdefault("SPARK_SCALA_VERSION", "2.13")


@pytest.fixture(scope="session")
def spark(tmp_path_factory):
    session = (
        SparkSession.builder.master("local-cluster[2,1,1024]")
        .config("spark.driver.bindAddress", "127.0.0.1")
        .config("spark.driver.host", "127.0.0.1")
        .config("spark.ui.enabled", "false")
        .config("spark.ui.showConsoleProgress", "false")
        .config("spark.master.rest.enabled", "false")
        .config("spark.sql.shuffle.partitions", "4")
        .config("spark.sql.execution.arrow.maxRecordsPerBatch", "500")
        .config("spark.scheduler.minRegisteredResourcesRatio", "1")
        .config("spark.sql.warehouse.dir", str(tmp_path_factory.mktemp("warehouse")))
        .getOrCreate()
    )
    session.sparkContext.setLogLevel("OFF")
    yield session
    session.stop()


@pytest.fixture(scope="session")
def blobs():
    """Points, labels and weights."""
    random = np.random.default_rng(1)
    labels = random.integers(0, 3, 4000)
    points = random.normal(size=(3, 4))[labels] * 2 + random.normal(size=(4000, 4))
    return points, labels, random.uniform(0.5, 3, 4000)


@pytest.fixture(scope="session")
def frame(spark, blobs):
    rows = [(Vectors.dense(point), int(label), float(weight)) for point, label, weight in zip(*blobs, strict=True)]
    return spark.createDataFrame(spark.sparkContext.parallelize(rows, 4), ["features", "prediction", "weight"]).cache()
