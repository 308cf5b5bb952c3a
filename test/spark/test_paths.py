"""A path on Spark gives the result of one machine, or a refusal where that refuses."""

import json
import os
import subprocess
from pathlib import Path

import pytest
from pyspark.ml.evaluation import ClusteringEvaluator
from pyspark.ml.functions import vector_to_array
from pyspark.sql import functions as F
from silh_stream.spark import StageError, submit

FIXTURES = Path(__file__).parents[2] / "fixtures"
# All of them take some minutes.
EVERY = "ALL_FILES" in os.environ
CASES = json.loads((FIXTURES / "awkward/expected.json").read_text())
SINGLE = {case["pipeline"][0][0] for case in CASES if len(case["pipeline"]) == 1 == len(case["pipeline"][0])}
# Spark itself refuses two columns of one name, and times of day.
SINGLE -= {"pd-dup.parquet", "pd-time.parquet"}
READABLE = sorted(name for name in SINGLE if Path(name).suffix in ("", ".csv", ".data", ".txt", ".jsonl", ".parquet"))
SOME = ["hive", "hive-other", "table", "pd-timedelta.parquet", "id-named.csv", "r-na.csv", "leiden-batch.csv"]


def score_path(spark, *argv):
    return json.loads(submit.run(spark, submit.parse_arguments([*map(str, argv), "--json"])).output)


def assert_as_local(spark, path, *flags):
    local = subprocess.run([os.environ["SILH_STREAM"], path, "--json", "--t=1000"], capture_output=True, text=True)
    if local.returncode != 0:
        with pytest.raises(StageError):
            score_path(spark, path, *flags)
        return
    found, expected = score_path(spark, path, "--t=1000", *flags), json.loads(local.stdout)
    assert found["silhouette"] == pytest.approx(expected["silhouette"], abs=1e-6)
    for key in ["points", "labelColumn", "coordinateColumns"]:
        assert found[key] == expected[key]
    assert [cluster["label"] for cluster in found["clusters"]] == [cluster["label"] for cluster in expected["clusters"]]


@pytest.mark.parametrize("name", ["../formats/pandas-index.parquet", *(READABLE if EVERY else SOME)])
def test_an_awkward_file(spark, name):
    assert_as_local(spark, (FIXTURES / "awkward" / name).resolve())


@pytest.mark.parametrize("partitions", [[], ["prediction"]])
@pytest.mark.parametrize("kind", ["parquet", "json", "orc"])
def test_what_spark_writes(spark, frame, tmp_path, kind, partitions):
    # Only Parquet and JSON keep the vector type.
    saved = frame.withColumn("features", vector_to_array("features")) if kind == "orc" else frame
    saved.drop("weight").write.save(str(tmp_path / "out"), kind, partitionBy=partitions or None)
    found = score_path(spark, tmp_path / "out", "--metric=sqeuclidean")
    assert found["silhouette"] == pytest.approx(ClusteringEvaluator().evaluate(frame), abs=1e-9)


def test_partitions_of_csv_stay_text(spark, tmp_path):
    rows = spark.range(20).select(
        (F.col("id") / 8).alias("x"), F.when(F.col("id") < 9, "1.1").otherwise("1.10").alias("prediction")
    )
    rows.write.partitionBy("prediction").csv(str(tmp_path / "out"), header=True)
    assert_as_local(spark, tmp_path / "out", "--partitions=2")


@pytest.mark.parametrize(
    ("files", "words"),
    [
        ({"a.csv": "x,y,label\n1.5,2.5,a\n1.5,3.5,b\n", "b.csv": "y,x,label\n1.5,2.5,a\n"}, "in another order"),
        ({"a.csv": "1.5,a\n2.5,b\n", "older/b.csv": "1.5,a\n"}, "older is a folder inside a folder"),
    ],
)
def test_a_folder_that_would_be_misread_is_refused(spark, tmp_path, files, words):
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(text)
    with pytest.raises(StageError, match=words):
        score_path(spark, tmp_path, "--skip-bad-rows")


def test_every_partition_is_read_as_the_head_is(spark, tmp_path):
    (tmp_path / "export.csv").write_text("ORCID export\nCluster;name;x\na;p;0,5\na;q;1,5\nb;r;10,5\nb;s;11,5\n")
    assert_as_local(spark, tmp_path / "export.csv", "--partitions=3")
    summary = score_path(spark, tmp_path / "export.csv", "--partitions=3")
    assert summary["silhouette"] == pytest.approx(0.899749373434, abs=1e-9)
    lines = ['{"x":0.5,"y":9.5,"label":"a"}', '{"y":8.5,"x":1.5,"label":"a"}', '{"label":"b","y":0.5,"x":7.5}']
    (tmp_path / "rows.jsonl").write_text("\n".join(lines))
    assert_as_local(spark, tmp_path / "rows.jsonl", "--partitions=3")
