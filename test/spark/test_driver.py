import itertools
import os
import re
import signal
import subprocess
import sys
import threading
import time
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import silh_stream_spark as driver
from pyspark.ml.clustering import KMeans
from pyspark.ml.evaluation import ClusteringEvaluator
from pyspark.ml.feature import HashingTF
from pyspark.ml.linalg import Vectors
from pyspark.ml.tuning import CrossValidator, ParamGridBuilder
from pyspark.sql import functions as F
from silh_stream.spark import jobs
from sklearn.metrics import silhouette_score

COMMAND = os.environ["SILH_STREAM"]
IRIS = Path(__file__).parents[2] / "fixtures" / "iris.csv"


def brute_force(points, labels):
    means = np.array([[np.linalg.norm(points[labels == c] - p, axis=1).mean() for c in range(3)] for p in points])
    rows = np.arange(len(points))
    sizes = np.bincount(labels)[labels]
    a = means[rows, labels] * sizes / (sizes - 1)
    means[rows, labels] = np.inf
    b = means.min(axis=1)
    return ((b - a) / np.maximum(a, b)).mean()


def timeless(summary):
    return {**summary, "milliseconds": 0}


@pytest.mark.parametrize("weight", [None, "weight"])
@pytest.mark.parametrize(("ours", "theirs"), [("sqeuclidean", "squaredEuclidean"), ("cosine", "cosine")])
def test_equals_the_clustering_evaluator(frame, ours, theirs, weight):
    evaluator = ClusteringEvaluator(distanceMeasure=theirs)
    expected = (evaluator.setWeightCol(weight) if weight else evaluator).evaluate(frame)
    summary = driver.silhouette(frame, metric=ours, weight_col=weight)
    assert summary["exact"]
    assert summary["silhouette"] == pytest.approx(expected, abs=1e-9)


def test_estimates_when_partitions_are_split_by_cluster_or_empty(frame, blobs):
    summary = driver.silhouette(frame.repartition(5, "prediction"), k=3)
    exact = brute_force(*blobs[:2])
    assert summary["points"] == 4000
    assert summary["silhouette"] == pytest.approx(exact, abs=0.002)
    assert summary["interval"][0] <= exact <= summary["interval"][1]


def test_a_tree_of_merges_changes_no_digit(frame, monkeypatch):
    flat = driver.silhouette(frame)
    monkeypatch.setattr(jobs, "FAN_IN", 2)
    assert timeless(driver.silhouette(frame)) == timeless(flat)


def test_labels_stay_text_and_sparse_vectors_are_read(spark, tmp_path):
    labels = [f'$(touch {tmp_path}/x); "a",\nb', "NA"]
    rows = [(Vectors.sparse(2, {0: x} if x else {}), labels[int(x > 5)]) for x in (0.0, 1.0, 10.0, 11.0)]
    summary = driver.silhouette(spark.createDataFrame(rows, ["my.features", "group"]), "my.features", "group")
    assert summary["silhouette"] == pytest.approx(0.899749373434, abs=1e-9)
    assert [cluster["label"] for cluster in summary["clusters"]] == labels
    assert not (tmp_path / "x").exists()


def test_a_stage_error_arrives_in_its_own_words(frame):
    with pytest.raises(driver.StageError, match=r"partition 0, row 1, column 5 \(\"w\"\): the weight -1 is negative"):
        driver.silhouette(frame.withColumn("weight", F.lit(-1.0)), weight_col="weight")
    with pytest.raises(driver.StageError, match="`metric` must be one of"):
        driver.silhouette(frame, metric="unknown")


def test_a_null_vector_is_a_bad_row(frame):
    with pytest.raises(driver.StageError, match='the vector "features" is missing'):
        driver.silhouette(frame.withColumn("features", F.when(F.col("weight") > 0.6, F.col("features"))))


def test_hashed_features_stay_sparse(spark):
    words = F.expr("transform(sequence(1, 20), i -> string(id % 3 * 300 + pmod(hash(id, i), 900)))")
    rows = spark.range(10_000, numPartitions=2).select(words.alias("words"), (F.col("id") % 3).alias("prediction"))
    hashed = HashingTF(inputCol="words", outputCol="features").transform(rows)
    summary = driver.silhouette(hashed, metric="sqeuclidean")
    assert summary["dimensions"] == 262_144
    assert summary["silhouette"] == pytest.approx(sparse_brute_force(hashed.select("features", "prediction").collect()))


def sparse_brute_force(rows):
    columns = np.unique(np.concatenate([row.features.indices for row in rows]))
    points = np.zeros((len(rows), len(columns)), "f4")
    for point, row in zip(points, rows, strict=True):
        point[np.searchsorted(columns, row.features.indices)] = row.features.values
    return silhouette_score(points, [row.prediction for row in rows], squared=True)


def test_a_shuffled_frame_is_computed_once_and_a_cache_is_left_alone(spark, frame):
    calls = spark.sparkContext.accumulator(0)

    def counted(label):
        calls.add(1)
        return label

    driver.silhouette(frame.withColumn("prediction", F.udf(counted, "long")("prediction")).repartition(3))
    assert calls.value == 4000
    cached = frame.select("features", F.col("prediction").alias("cluster")).cache()
    driver.silhouette(cached, prediction_col="cluster")
    assert cached.storageLevel.useMemory


def test_a_command_that_executors_lack_is_named(frame, tmp_path, monkeypatch):
    # Only the driver's PATH gains this folder: the executors are running already.
    (tmp_path / "only-on-the-driver").symlink_to(COMMAND)
    monkeypatch.setenv("PATH", f"{tmp_path}:{os.environ['PATH']}")
    with pytest.raises(driver.StageError, match="only-on-the-driver was not found on an executor"):
        driver.silhouette(frame, command="only-on-the-driver")


def test_diversity_is_within_a_factor_of_four_of_the_best(spark):
    points = np.random.default_rng(2).normal(size=(18, 3))
    rows = spark.sparkContext.parallelize([(point.tolist(),) for point in points], 3)
    found = driver.diverse(spark.createDataFrame(rows, ["features"]), 4)

    def spread(chosen):
        return np.mean([np.linalg.norm(np.subtract(a, b)) for a, b in itertools.combinations(chosen, 2)])

    assert found["coresetSize"] == 12
    assert all(point in points.tolist() for point in found["selected"])
    assert found["averageDistance"] == pytest.approx(spread(found["selected"]))
    assert 4 * found["averageDistance"] >= max(map(spread, itertools.combinations(points, 4)))


def ancestors(pid):
    while pid > 1:
        yield pid
        pid = int(Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[1])


def is_executor(pid):
    return b"CoarseGrainedExecutorBackend" in Path(f"/proc/{pid}/cmdline").read_bytes()


@pytest.mark.skipif(sys.platform != "linux", reason="finds the executor through /proc")
def test_killing_an_executor_mid_job_changes_nothing(spark, frame, tmp_path):
    expected = driver.silhouette(frame)
    # This wrapper notes each task of pass 2, and holds the first until its executor is dead.
    wrapper = tmp_path / "wrapper"
    wrapper.write_text(
        f"""#!/bin/sh
case "$*" in *--partial*)
  echo $PPID >> '{tmp_path}/tasks'
  if mkdir '{tmp_path}/held' 2>/dev/null; then
    echo $$ > '{tmp_path}/pid.tmp' && mv '{tmp_path}/pid.tmp' '{tmp_path}/pid'
    for _ in $(seq 600); do [ -e '{tmp_path}/killed' ] && exit 1; sleep 0.1; done
  fi
esac
exec '{COMMAND}' "$@"
"""
    )
    wrapper.chmod(0o755)
    killed = []

    def kill():
        deadline = time.time() + 120
        while not (tmp_path / "pid").exists() and time.time() < deadline:
            time.sleep(0.05)
        chain = list(ancestors(int((tmp_path / "pid").read_text())))
        if os.getpid() in chain:
            killed.append(next(pid for pid in chain if is_executor(pid)))
            os.kill(killed[0], signal.SIGKILL)
        (tmp_path / "killed").touch()

    killer = threading.Thread(target=kill)
    killer.start()
    summary = driver.silhouette(frame, command=str(wrapper))
    killer.join()
    tasks = (tmp_path / "tasks").read_text().split()
    assert killed
    assert len(tasks) > 4, "a task ran twice"
    assert len(set(tasks)) >= 2, "tasks ran in several processes"
    assert timeless(summary) == timeless(expected)


def spark_submit(*argv):
    master = ["--master", "local[2]", "--conf", "spark.ui.enabled=false"]
    return subprocess.run(
        ["spark-submit", *master, IRIS.parents[1] / "pipelines/spark/submit.py", *argv], capture_output=True, text=True
    )


def test_spark_submit_prints_the_four_classic_lines(tmp_path):
    path = tmp_path / "it's $(a) file; x.csv"
    path.write_bytes(IRIS.read_bytes())
    flags = ["--k", "3", "--t", "50", "--classic"]
    lines = spark_submit(str(path), *flags, "--partitions", "3").stdout.splitlines()
    local = subprocess.run([COMMAND, path, *flags], capture_output=True, text=True).stdout.splitlines()
    assert len(lines) == 4
    assert lines[::2] == local[::2]


def test_spark_submit_reports_a_bad_row_without_a_trace(tmp_path):
    path = tmp_path / "bad.csv"
    path.write_text("0,0\n1,0\noops,1\n11,1\n")
    finished = spark_submit(str(path))
    assert finished.returncode == 1
    assert 'line 3, column 1: "oops" is not a number' in finished.stderr
    assert "Traceback" not in finished.stderr


def example(language, opening):
    manual = (IRIS.parents[1] / "docs" / "distributed.md").read_text()
    return next(text for text in re.findall(rf"```{language}\n(.*?)```", manual, re.S) if text.startswith(opening))


def test_the_manuals_commands_run():
    # The packages are installed already.
    script = example("sh", "pip install").split("\n", 1)[1]
    finished = subprocess.run(["bash", "-ec", script], cwd=IRIS.parents[1], capture_output=True, text=True)
    assert finished.returncode == 0, finished.stderr
    assert "approxSilhFull = 0.50348" in finished.stdout


def test_the_manuals_program_runs(frame):
    rows = frame.select("features")
    names = {"rows": rows, "model": KMeans(k=3, seed=1, maxIter=2).fit(rows)}
    exec(example("python", "from silh_stream"), names)
    assert names["summary"]["points"] == 4000


def test_other_readers_take_a_stages_marks_for_the_same_numbers(frame, tmp_path):
    table = np.array([[row + 7, (row * 0.375) % 3 - 1, 2.0**-30 * (row + 1), row % 3, row / 64] for row in range(40)])
    path, names = tmp_path / "marked.csv", ["count", "x", "tiny", "group", "fit"]
    text = "\n".join([",".join(names), *(",".join(f"{value:.17g}" for value in row) for row in table)])
    flags = ["--fraction", "1", "--columns", "1-3", "--label", "group", "-o", str(path)]
    subprocess.run([COMMAND, "sample", *flags], input=text, text=True, check=True)
    assert "e0000" in path.read_text()
    assert (np.loadtxt(path, delimiter=",", skiprows=1) == table).all()
    by_spark = frame.sparkSession.read.csv(str(path), header=True, inferSchema=True).toPandas()
    for read in pd.read_csv(path), by_spark:
        assert list(read.columns) == names
        assert read["group"].dtype.kind == "i"
        np.testing.assert_allclose(read.to_numpy(float), table, rtol=1e-15)


def test_the_evaluator_chooses_k_in_a_cross_validator_and_can_be_saved(frame, tmp_path):
    evaluator = driver.Evaluator(distanceMeasure="squaredEuclidean")
    rows = frame.select("features").coalesce(1)
    kmeans = KMeans(seed=1, maxIter=5)
    grid = ParamGridBuilder().addGrid(kmeans.k, [2, 8]).build()
    ours, theirs = (
        CrossValidator(estimator=kmeans, estimatorParamMaps=grid, evaluator=each, numFolds=2, seed=1).fit(rows)
        for each in (evaluator, ClusteringEvaluator())
    )
    assert ours.avgMetrics == pytest.approx(theirs.avgMetrics, abs=1e-9)
    assert evaluator.evaluate(rows.withColumn("prediction", F.lit(0))) == -1
    evaluator.save(str(tmp_path / "saved"))
    assert driver.Evaluator.load(str(tmp_path / "saved")).getDistanceMeasure() == "squaredEuclidean"
    with pytest.raises(driver.StageError, match="`distanceMeasure` must be one of"):
        evaluator.evaluate(frame, {evaluator.distanceMeasure: "other"})


@pytest.mark.parametrize("weight", [None, "weight"])
def test_empty_documents_score_as_under_the_clustering_evaluator(spark, weight):
    random = np.random.default_rng(2)
    points = random.random((20, 4)) * (random.random((20, 1)) < 0.7)
    labels = [*np.arange(19) % 3, 7]
    points[-1] = 0
    rows = [
        (Vectors.sparse(4, {}) if not point.any() else Vectors.dense(point), int(label), 1.0 + row % 4)
        for row, (point, label) in enumerate(zip(points, labels, strict=True))
    ]
    documents = spark.createDataFrame(rows, ["features", "prediction", "weight"]).coalesce(2)
    theirs = ClusteringEvaluator(distanceMeasure="cosine")
    expected = (theirs.setWeightCol(weight) if weight else theirs).evaluate(documents)
    summary = driver.silhouette(documents, metric="cosine", weight_col=weight)
    assert (summary["silhouette"], summary["dimensions"]) == (pytest.approx(expected, abs=1e-9), 4)


def test_bad_rows_are_skipped_on_request_and_the_advice_is_in_keywords(spark):
    rows = [(0.0, 1.0, 0), (1.0, 1.0, 0), (None, 1.0, 0), (10.0, 1.0, 1), (11.0, 1.0, 1)]
    gapped = spark.createDataFrame(rows, "x double, y double, prediction int").coalesce(1)
    with pytest.raises(driver.StageError, match=r"Correct it, or skip such rows with `skip_bad_rows`\.$") as caught:
        driver.silhouette(gapped, ["x", "y"])
    assert caught.value.code == "missing-value"
    summary = driver.silhouette(gapped, ["x", "y"], skip_bad_rows=True)
    assert (summary["silhouette"], summary["skippedRows"]) == (pytest.approx(0.899749373434), 1)
