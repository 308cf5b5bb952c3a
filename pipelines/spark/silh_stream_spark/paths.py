"""The rows of a path that Spark can read, with their columns chosen as silh-stream would."""

from __future__ import annotations

import argparse
import json
from collections.abc import Sequence
from dataclasses import replace

from pyspark.ml.linalg import VectorUDT
from pyspark.sql import DataFrame, SparkSession
from pyspark.sql import functions as F
from pyspark.sql.types import ArrayType, NumericType

from .rows import Rows, encode_lines, labelled_rows, vector_rows
from .stages import StageError, run_stage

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
