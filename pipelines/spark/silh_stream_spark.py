"""The silhouette of a clustering on Apache Spark, by any metric of silh-stream.

    spark-submit silh_stream_spark.py PATH --k 5 --t 100
    from silh_stream_spark import silhouette, diverse

Spark moves the rows and retries the tasks; `silh-stream` does the arithmetic. Every stage is a pure function of its
partition and the partition's index, so a retried task changes nothing. This is one file so that `--py-files` ships it.
"""

from __future__ import annotations

import argparse
import contextlib
import json
import math
import os
import shutil
import subprocess
import sys
import tempfile
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import IO, TypedDict, cast

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv as pacsv
from pyspark import RDD, StorageLevel, TaskContext, cloudpickle
from pyspark.errors import AnalysisException
from pyspark.ml.functions import vector_to_array
from pyspark.ml.linalg import VectorUDT
from pyspark.sql import Column, DataFrame, SparkSession
from pyspark.sql import functions as F
from pyspark.sql.types import ArrayType, NumericType

__all__ = ["Diversity", "StageError", "Summary", "diverse", "silhouette"]

# Executors then need no copy of this file.
if __name__ != "__main__":
    cloudpickle.register_pickle_by_value(sys.modules[__name__])

# Sketches that one task, or the driver, merges.
FAN_IN = 32
# A task's output starts with this if it is a stage's error message.
FAILED = b"!"


class StageError(Exception):
    """A stage refused its input or its options. The message is the stage's own."""

    def __init__(self, message: str, status: int = 1) -> None:
        super().__init__(message)
        self.status = status


class Cluster(TypedDict):
    label: str
    size: int
    silhouette: float
    negativeShare: float
    neighbor: str | None


class Summary(TypedDict):
    """What `silh-stream --json` prints."""

    silhouette: float
    interval: list[float]
    exact: bool
    macroSilhouette: float
    sampleSilhouette: float
    metric: str
    points: int
    dimensions: int
    sampleSize: int
    t: int
    seed: int
    skippedRows: int
    clusters: list[Cluster]
    calinskiHarabasz: float | None
    daviesBouldin: float | None
    milliseconds: int


class Diversity(TypedDict):
    """Of what `silh-stream diverse --json` prints."""

    averageDistance: float
    selected: list[list[float]]
    coresetSize: int


# Running stages


@dataclass(frozen=True)
class Finished:
    output: bytes
    notices: str
    status: int


def default_command() -> str:
    return os.environ.get("SILH_STREAM", "silh-stream")


def feed(pipe: IO[bytes], chunks: Iterable[bytes]) -> None:
    # A stage that stops reading has found an error, which its exit status reports.
    with contextlib.suppress(BrokenPipeError):
        for chunk in chunks:
            pipe.write(chunk)
        pipe.close()


def run_stage(command: str, arguments: Sequence[str], chunks: Iterable[bytes], place: str) -> Finished:
    """Runs silh-stream, with no shell, on the chunks. `place` names them in messages."""
    program = shutil.which(command)
    if program is None:
        where = "an executor" if TaskContext.get() else "the driver"
        raise StageError(
            f"silh-stream: {command} was not found on {where}.\n"
            "Install it on every machine, or give its path with --command or SILH_STREAM."
        )
    with tempfile.TemporaryFile() as output, tempfile.TemporaryFile() as errors:
        process = subprocess.Popen([program, *arguments], stdin=subprocess.PIPE, stdout=output, stderr=errors)
        try:
            feed(cast(IO[bytes], process.stdin), chunks)
            status = process.wait()
        finally:
            # If Spark's rows break off, the stage must not take that for their end.
            process.kill()
            process.wait()
        output.seek(0)
        errors.seek(0)
        message = errors.read().decode(errors="replace").replace("standard input", place).strip()
        if status < 0:
            # A signal says nothing about the rows, so this is for Spark to retry.
            raise RuntimeError(f"silh-stream was ended by signal {-status} on {place}")
        if status not in (0, 3):
            raise StageError(message or f"silh-stream exited with {status} on {place}", status)
        return Finished(output.read(), message, status)


def as_result(work: Callable[[], bytes]) -> bytes:
    """An error in the data travels as a result. Raised, it would be retried and then buried in a Java trace."""
    try:
        return work()
    except StageError as error:
        return FAILED + json.dumps([str(error), error.status]).encode()


def checked(results: Iterable[bytes]) -> list[bytes]:
    outputs = [bytes(result) for result in results]
    for output in outputs:
        if output.startswith(FAILED):
            raise StageError(*json.loads(output[len(FAILED) :]))
    return outputs


# Rows as bytes, a batch at a time


@dataclass(frozen=True)
class Rows:
    """A frame, how its Arrow batches become text, and the flags with which silh-stream reads that text."""

    frame: DataFrame
    encode: Callable[[pa.RecordBatch], bytes]
    flags: Sequence[str]
    command: str
    name: str = "the frame"

    def through(self, stage: Callable[[int, Callable[[Sequence[str]], bytes]], bytes]) -> RDD[bytes]:
        """One result for each partition. `stage` gets its index, and a function that runs a command on its rows."""
        encode, flags, command, name = self.encode, list(self.flags), self.command, self.name

        def task(batches: Iterable[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
            index = cast(TaskContext, TaskContext.get()).partitionId()
            remaining = iter(batches)

            def run(arguments: Sequence[str]) -> bytes:
                chunks = (encode(batch) for batch in remaining if batch.num_rows > 0)
                every = [*arguments, *flags, "--workers=1", "--quiet"]
                return run_stage(command, every, chunks, f"{name}, partition {index}").output

            result = as_result(lambda: stage(index, run))
            for _ in remaining:
                pass
            yield pa.RecordBatch.from_pydict({"result": [result]})

        return self.frame.mapInArrow(task, "result binary").rdd.map(lambda row: bytes(row.result))


def encode_lines(batch: pa.RecordBatch) -> bytes:
    """The lines end in their line breaks, so Arrow's buffer of them is the text."""
    lines = batch.column(0).cast(pa.large_binary())
    ends = np.frombuffer(lines.buffers()[1], dtype=np.int64)
    return bytes(lines.buffers()[2][int(ends[lines.offset]) : int(ends[lines.offset + len(lines)])])


def encode_vectors(batch: pa.RecordBatch) -> bytes:
    """CSV with a header, which silh-stream passes over where it repeats. Doubles keep every digit."""
    vectors = batch.column(0)
    lengths = pc.list_value_length(vectors).unique().to_pylist()
    if len(lengths) > 1 or not lengths[0]:
        raise StageError(f"silh-stream: the features must be present and equally long, not of lengths {lengths}")
    matrix = vectors.flatten().to_numpy(zero_copy_only=False).reshape(len(vectors), -1)
    columns = {f"x{j + 1}": matrix[:, j] for j in range(lengths[0])}
    columns.update(zip(batch.schema.names[1:], batch.columns[1:], strict=True))
    sink = pa.BufferOutputStream()
    pacsv.write_csv(pa.table(columns), sink)
    return bytes(sink.getvalue())


def column(name: str) -> Column:
    return F.col("`" + name.replace("`", "``") + "`")


def vector_rows(frame: DataFrame, features: str | Sequence[str], others: dict[str, Column], command: str) -> Rows:
    """`features` is one column of vectors or arrays, or several of numbers."""
    names = [features] if isinstance(features, str) else list(features)
    kind = frame.select(column(names[0])).schema[0].dataType
    if len(names) == 1 and isinstance(kind, VectorUDT):
        vector = vector_to_array(column(names[0]))
    elif len(names) == 1 and isinstance(kind, ArrayType):
        vector = column(names[0])
    else:
        vector = F.array(*[column(name).cast("double") for name in names])
    selected = frame.select(*[value.alias(name) for name, value in {"x": vector.cast("array<double>"), **others}.items()])
    flags = ["--delimiter=,", "--decimal=.", "--header", "--columns=x1-"]
    return Rows(selected, encode_vectors, flags + (["--label=cluster"] if "cluster" in others else []), command)


def labelled_rows(
    frame: DataFrame, features: str | Sequence[str], label: str, weight: str | None, kind: str, command: str
) -> Rows:
    """`kind` is `weight` or `count`."""
    others = {"cluster": column(label).cast("string")}
    if weight is None:
        return vector_rows(frame, features, others, command)
    rows = vector_rows(frame, features, {"w": column(weight).cast("double"), **others}, command)
    return replace(rows, flags=[*rows.flags, f"--{kind}=w"])


# The jobs


def merged(sketches: RDD[bytes], command: str, flags: Sequence[str]) -> Finished:
    """Merges in a tree, so that the driver never holds more than FAN_IN sketches."""

    def merge(parts: Iterable[bytes]) -> Finished:
        return run_stage(command, ["merge", *flags], checked(parts), "the sketches")

    while sketches.getNumPartitions() > FAN_IN:
        groups = math.ceil(sketches.getNumPartitions() / FAN_IN)
        keyed = sketches.mapPartitionsWithIndex(lambda index, parts: ((index // FAN_IN, part) for part in parts))
        grouped = keyed.partitionBy(groups, lambda group: group).values()
        sketches = grouped.mapPartitions(lambda parts: [as_result(lambda: merge(parts).output)])
    return merge(sketches.collect())


@contextlib.contextmanager
def kept(rows: Rows, persist: bool) -> Iterator[Rows]:
    if rows.frame.rdd.getNumPartitions() == 0:
        raise StageError(f"silh-stream: {rows.name}: there are no data rows")
    if persist:
        rows.frame.persist(StorageLevel.MEMORY_AND_DISK)
    try:
        yield rows
    finally:
        if persist:
            rows.frame.unpersist()


def score(rows: Rows, options: Sequence[str], printing: Sequence[str], persist: bool = False) -> Finished:
    """Sketches each partition, merges, broadcasts, scores each partition, and reduces."""
    options = list(options)
    # Bad options and a missing command show here, before any task starts.
    run_stage(rows.command, ["sketch", *options], [], rows.name)
    memory = [option for option in options if option.startswith("--sample-memory=")]
    with kept(rows, persist):
        sketches = rows.through(lambda index, run: run(["sketch", f"--shard={index}", *options]))
        sketch = merged(sketches, rows.command, memory)
        shared = rows.frame.sparkSession.sparkContext.broadcast(sketch.output)

        def partial(_: int, run: Callable[[Sequence[str]], bytes]) -> bytes:
            with tempfile.NamedTemporaryFile(suffix=".sketch") as file:
                file.write(shared.value)
                file.flush()
                try:
                    return run([f"--sketch={file.name}", "--partial", *options])
                except StageError as error:
                    raise StageError(str(error).replace(file.name, "the merged sketch"), error.status) from None

        try:
            parts = checked(rows.through(partial).collect())
        finally:
            shared.destroy()
    expected = [option for option in options if option.startswith("--k=")]
    return run_stage(rows.command, ["reduce", *expected, *printing], parts, "the partial summaries")


def choose_diverse(rows: Rows, k: int, seed: int, printing: Sequence[str]) -> Finished:
    """A farthest-first coreset of each partition, then the choice on the driver."""
    flags = ["diverse", f"--k={k}", f"--seed={seed}"]

    def coreset(_: int, run: Callable[[Sequence[str]], bytes]) -> bytes:
        try:
            return run([*flags, "--blocks=1", "--coreset-only", "--json"])
        except StageError as error:
            if str(error).endswith("there are no data rows"):
                return b'{"selected": []}'
            raise

    points = [point for part in checked(rows.through(coreset).collect()) for point in json.loads(part)["selected"]]
    text = "".join(",".join(map(repr, point)) + "\n" for point in points)
    # With a block for each point, all of them are in the coreset.
    whole = [f"--blocks={max(1, len(points))}", "--no-header", "--delimiter=,", "--columns=1-"]
    return run_stage(rows.command, [*flags, *whole, *printing], [text.encode()], rows.name)


def silhouette(
    frame: DataFrame,
    features_col: str | Sequence[str] = "features",
    prediction_col: str = "prediction",
    *,
    weight_col: str | None = None,
    metric: str = "euclidean",
    t: int = 100,
    k: int | None = None,
    seed: int = 0,
    noise: str = "cluster",
    persist: bool = True,
    command: str | None = None,
) -> Summary:
    """The silhouette of a frame with the columns that `ClusteringEvaluator` takes.

    `persist` keeps the two columns between the passes. Without it the frame is computed twice, and each partition
    must hold the same rows both times.
    """
    rows = labelled_rows(frame, features_col, prediction_col, weight_col, "weight", command or default_command())
    options = [f"--metric={metric}", f"--t={t}", f"--seed={seed}", f"--noise={noise}"]
    finished = score(rows, options + ([] if k is None else [f"--k={k}"]), ["--json"], persist)
    return cast(Summary, json.loads(finished.output))


def diverse(
    frame: DataFrame,
    k: int,
    features_col: str | Sequence[str] = "features",
    *,
    seed: int = 0,
    command: str | None = None,
) -> Diversity:
    """The k points of greatest mean pairwise distance, approximately."""
    rows = vector_rows(frame, features_col, {}, command or default_command())
    found = json.loads(choose_diverse(rows, k, seed, ["--json"]).output)
    return Diversity(
        averageDistance=found["averageDistance"], selected=found["selected"], coresetSize=found["coresetSize"]
    )


# The command line

SCORING_FLAGS = ["k", "t", "metric", "sampling", "seed", "noise", "noise-label", "sample-memory"]
READING_FLAGS = ["label", "columns", "ignore", "delimiter", "decimal", "weight", "count"]
TEXT_FORMATS = ["csv", "jsonl"]


def tell(message: str) -> None:
    """spark-submit joins Python's standard error to standard output, so messages go out through the JVM's."""
    jvm = SparkSession.active().sparkContext._jvm
    if message and jvm is not None:
        jvm.System.err.println(message)


def flags_of(arguments: argparse.Namespace, names: Sequence[str]) -> list[str]:
    values = {name: getattr(arguments, name.replace("-", "_")) for name in names}
    return [f"--{name}={value}" for name, value in values.items() if value is not None]


def text_rows(lines: DataFrame, head: list[str], arguments: argparse.Namespace) -> Rows:
    """Settles from the first lines how the text is read, so that every partition is read alike."""
    given = flags_of(arguments, READING_FLAGS)
    probe = [flag.replace("--count=", "--weight=", 1) for flag in given]
    probe += [] if arguments.header is None else ["--header" if arguments.header else "--no-header"]
    probe += ["--unlabelled"] if arguments.diverse else []
    text = "".join(f"{line}\n" for line in head).encode()
    inspected = run_stage(arguments.command, ["inspect", "--json", *probe], [text], arguments.path)
    tell(inspected.notices)
    found = json.loads(inspected.output)
    if found["format"] not in TEXT_FORMATS:
        raise StageError(f"silh-stream: {arguments.path} is {found['format']}; name Spark's reader with --format")
    flags = ["--format=jsonl", *given]
    if found["format"] == "csv":
        roles = [entry["role"] for entry in found["columns"]]
        coordinates = ",".join(str(number) for number, role in enumerate(roles, 1) if role == "coordinate")
        flags = ["--no-header", f"--decimal={found['decimal']}", f"--columns={coordinates}"]
        named = {"label": "label", "weight": "count" if arguments.count else "weight"}
        flags += [f"--{flag}={roles.index(role) + 1}" for role, flag in named.items() if role in roles]
        flags += [f"--delimiter={found['delimiter']}"] if found["delimiter"] else []
        if found["skippedLines"] > 0:
            lines = lines.where(~F.col("value").isin(head[: found["skippedLines"]]))
    flags += ["--skip-bad-rows"] if arguments.skip_bad_rows else []
    frame = lines.select(F.concat("value", F.lit("\n")))
    return Rows(frame, encode_lines, flags, arguments.command, arguments.path)


def table_rows(frame: DataFrame, arguments: argparse.Namespace) -> Rows:
    """The rows of a source with typed columns, chosen as silh-stream would."""
    by_name = {name.lower(): name for name in frame.columns}
    likely = [by_name[name] for name in ("cluster", "prediction", "label", "class") if name in by_name]
    label = arguments.label or (likely[0] if likely else None if arguments.diverse else frame.columns[-1])
    weight = arguments.weight or arguments.count
    ignored = arguments.ignore.split(",") if arguments.ignore else []
    wanted = arguments.columns.split(",") if arguments.columns else []
    for name in [label, weight, *ignored, *wanted]:
        if name is not None and name not in frame.columns:
            raise StageError(f"silh-stream: there is no column {name!r}. The columns are {frame.columns}.", 2)
    fields = [field for field in frame.schema if field.name not in [label, weight, *likely, *ignored]]
    vectors = [field.name for field in fields if isinstance(field.dataType, (VectorUDT, ArrayType))]
    numbers = [field.name for field in fields if isinstance(field.dataType, NumericType)]
    features = wanted or (["features"] if "features" in vectors else vectors[:1] or numbers)
    if not features:
        raise StageError(f"silh-stream: {arguments.path}: found no column of numbers")
    tell(f"silh-stream: the coordinates are {features} and the label is {label!r}")
    if label is None or arguments.diverse:
        rows = vector_rows(frame, features, {}, arguments.command)
    else:
        kind = "count" if arguments.count else "weight"
        rows = labelled_rows(frame, features, label, weight, kind, arguments.command)
    skipping = ["--skip-bad-rows"] if arguments.skip_bad_rows else []
    return replace(rows, name=arguments.path, flags=[*rows.flags, *skipping])


def path_rows(spark: SparkSession, arguments: argparse.Namespace) -> Rows:
    def spread(frame: DataFrame) -> DataFrame:
        return frame.repartition(arguments.partitions) if arguments.partitions else frame

    kind = arguments.format
    if kind is None or kind in TEXT_FORMATS:
        lines = spark.read.text(arguments.path)
        first = lines.select(F.substring("value", 1, 4).cast("binary")).head()
        magic = b"" if first is None else bytes(first[0])
        kind = kind or ("parquet" if magic == b"PAR1" else "orc" if magic.startswith(b"ORC") else None)
        if kind is None or kind in TEXT_FORMATS:
            head = [row.value for row in lines.head(130)]
            return text_rows(spread(lines), head, arguments)
    return table_rows(spread(spark.read.format(kind).load(arguments.path)), arguments)


def parse_arguments(argv: Sequence[str] | None) -> argparse.Namespace:
    parser = argparse.ArgumentParser(description="The silhouette of a clustering, on Spark.", allow_abbrev=False)
    parser.add_argument("path", help="a file, folder or pattern that Spark can read")
    for name in [*SCORING_FLAGS, *READING_FLAGS, "min-score"]:
        parser.add_argument(f"--{name}", help="as in silh-stream")
    for name in ["classic", "json", "skip-bad-rows"]:
        parser.add_argument(f"--{name}", action="store_true", help="as in silh-stream")
    parser.add_argument("--header", action=argparse.BooleanOptionalAction, help="as in silh-stream")
    parser.add_argument("--format", help="csv, jsonl, or any reader of Spark's; detected for text, Parquet and ORC")
    parser.add_argument("--partitions", type=int, help="spread the rows over this many partitions first")
    parser.add_argument("--diverse", action="store_true", help="print the --k most diverse points instead")
    parser.add_argument("--command", default=default_command(), help="the path of silh-stream on every machine")
    arguments = parser.parse_args(argv)
    if arguments.diverse and not (arguments.k or "").isdigit():
        parser.error("--diverse needs --k")
    return arguments


def main(argv: Sequence[str] | None = None) -> int:
    warnings.simplefilter("ignore", FutureWarning)
    arguments = parse_arguments(argv)
    spark = SparkSession.builder.appName(Path(__file__).stem).getOrCreate()
    spark.sparkContext.setLogLevel("ERROR")
    printing = ["--json"] if arguments.json else []
    try:
        rows = path_rows(spark, arguments)
        if arguments.diverse:
            finished = choose_diverse(rows, int(arguments.k), arguments.seed or 0, printing)
        else:
            options = flags_of(arguments, SCORING_FLAGS) + (["--classic"] if arguments.classic else [])
            finished = score(rows, options, printing + flags_of(arguments, ["min-score"]))
    except StageError as error:
        tell(str(error))
        return error.status
    except AnalysisException as error:
        tell(f"silh-stream: {str(error).splitlines()[0]}")
        return 1
    else:
        sys.stdout.buffer.write(finished.output)
        tell(finished.notices)
        return finished.status
    finally:
        spark.stop()


if __name__ == "__main__":
    sys.exit(main())
