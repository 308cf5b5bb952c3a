"""The rows of a path that Spark can read. The engine looks at the first of them, as it would on one machine."""

from __future__ import annotations

import argparse
import contextlib
import json
import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq
from pyspark.sql import Column, DataFrame, DataFrameReader, SparkSession
from pyspark.sql import functions as F

from .._options import camel_case
from .files import File, data_files, escaped, listing
from .rows import HEAD_ROWS, SOURCE, Reading, Rows, encode_arrow, encode_lines, head_of, partition_of, unwrapped
from .stages import Caller, Finished, Program, StageError

READING_FLAGS = ["label", "missing-label", "columns", "ignore", "delimiter", "decimal", "weight", "count"]
TEXT_FORMATS = ["csv", "jsonl"]
HEAD_LINES = 130
# An executor must load a whole file to give its footer.
MOST_FETCHED_BYTES = 2**28


def flags_of(arguments: argparse.Namespace, names: Sequence[str]) -> list[str]:
    values = {name: getattr(arguments, name.replace("-", "_")) for name in names}
    return [f"--{name}={value}" for name, value in values.items() if value is not None]


def reader_of(spark: SparkSession, kind: str) -> DataFrameReader:
    """Spark would turn the partitions `1.1` and `1.10` into one number, so it is not to look for any."""
    return spark.read.format(kind).option("recursiveFileLookup", "true")


def inspected(reading: Reading, arguments: argparse.Namespace) -> Finished:
    flags = [flag.replace("--count=", "--weight=", 1) for flag in reading.flags]
    probe = ["inspect", "--json", *(["--unlabelled"] if arguments.diverse else [])]
    return replace(reading, flags=flags).run(probe, None, reading.name)


def is_orc(spark: SparkSession, file: File) -> bool:
    """Text may start with the same three letters."""
    with contextlib.suppress(Exception):
        return bool(reader_of(spark, "orc").load(escaped(file.uri)).columns)
    return False


def first_lines(spark: SparkSession, file: File) -> list[bytes]:
    lines = reader_of(spark, "text").load(escaped(file.uri)).select(F.col("value").cast("binary"))
    return [bytes(row.value) for row in lines.head(HEAD_LINES)]


def text_rows(spark: SparkSession, files: list[File], reading: Reading, arguments: argparse.Namespace) -> Rows:
    for file in files:
        head = first_lines(spark, file)
        if b"\0" in b"".join(head):
            raise StageError(
                f"silh-stream: {file.uri} is not UTF-8 text, Parquet or ORC.\n"
                "Name Spark's reader with --format, or score it on one machine."
            )
        reading = replace(reading, head=b"".join(line + b"\n" for line in head), folder=folder_of(file))
        try:
            found = json.loads(inspected(reading, arguments).output)
            break
        except StageError as error:
            if file is files[-1] or error.code != "no-rows":
                raise
    if found["format"] not in TEXT_FORMATS:
        raise StageError(f"silh-stream: {reading.name} is {found['format']}; name Spark's reader with --format")
    line = F.col("value").cast("binary")
    lines = reader_of(spark, "text").load([escaped(file.uri) for file in files])
    above = head[: found["skippedLines"]]
    if (
        above
        and above[-1].strip()
        and not re.search(rb"[^\d\s,;|.]", above[-1])
        and lines.where(line == F.lit(above[-1])).count() > len(files)
    ):
        raise StageError(f"silh-stream: {reading.name}: a row equals the header of numbers. Give the columns names.")
    for text in set(above):
        lines = lines.where(line != F.lit(text))
    return Rows(lines.select(F.concat(line, F.lit(b"\n")), *source_of(reading)), reading)


def folder_of(file: File) -> str:
    return partition_of(file.uri) if file.is_partitioned else ""


def source_of(reading: Reading) -> list[Column]:
    return [F.col("_metadata.file_path").alias(SOURCE)] if reading.folder else []


def stored_schema(spark: SparkSession, files: list[File]) -> pa.Schema | None:
    """What pandas and Arrow noted in a Parquet file, which Spark does not show."""
    file = min(files, key=lambda each: each.size)
    local = Path(re.sub("^file:", "", file.uri))
    with contextlib.suppress(pa.ArrowException, OSError):
        if file.uri.startswith("file:") and local.exists():
            return pq.read_schema(local)
        if file.size <= MOST_FETCHED_BYTES:
            tail = (
                listing(spark, escaped(file.uri))
                .select(F.substring("content", -min(file.size, 2**23), 2**23))
                .collect()
            )
            return pq.read_schema(pa.BufferReader(bytes(tail[0][0])))
    return None


def as_stored(head: pa.Table, stored: pa.Schema | None) -> pa.Table:
    """With the index of pandas, and with the durations and periods that Spark reads as numbers."""
    for field in stored or []:
        kind = field.type.value_type if pa.types.is_list(field.type) else field.type
        if field.name in head.column_names and (
            pa.types.is_duration(kind) or getattr(kind, "extension_name", "").startswith("pandas.")
        ):
            note = {"ARROW:extension:name": "pandas.period"}
            position = head.column_names.index(field.name)
            head = head.set_column(position, head.field(position).with_metadata(note), head.column(position))
    return head.replace_schema_metadata(stored and stored.metadata)


def table_rows(spark: SparkSession, kind: str, files: list[File], reading: Reading) -> Rows:
    reader = reader_of(spark, kind)
    whole = reader.load([escaped(file.uri) for file in files])
    for file in files:
        head = unwrapped(reader.schema(whole.schema).load(escaped(file.uri))).limit(HEAD_ROWS).toArrow()
        if head.num_rows > 0:
            break
    head = as_stored(head, stored_schema(spark, files) if kind == "parquet" else None)
    reading = replace(reading, encode=encode_arrow, head=encode_arrow(head), folder=folder_of(file))
    return Rows(unwrapped(whole.select("*", *source_of(reading))), reading)


def path_rows(spark: SparkSession, arguments: argparse.Namespace) -> tuple[Rows, str]:
    """The rows, and the engine's notices about their columns."""
    flags = flags_of(arguments, READING_FLAGS) + (["--skip-bad-rows"] if arguments.skip_bad_rows else [])
    flags += [] if arguments.header is None else ["--header" if arguments.header else "--no-header"]
    program = Program(arguments.command, Caller("shell", {camel_case(name): name for name in vars(arguments)}))
    reading = Reading(encode_lines, b"", flags, program, arguments.path)
    kind = arguments.format
    if kind not in [None, "parquet", "orc", *TEXT_FORMATS]:
        frame: DataFrame = unwrapped(spark.read.format(kind).load(arguments.path))
        rows = Rows(frame, replace(reading, encode=encode_arrow, head=encode_arrow(head_of(frame, arguments.path))))
    else:
        files = data_files(spark, arguments.path, program, arguments.file_order)
        start = b"".join(first_lines(spark, files[0])[:1]) if kind is None else b""
        if re.match(rb"PAR1([^ -~]|$)", start):
            kind = "parquet"
        elif start.startswith(b"ORC") and is_orc(spark, files[0]):
            kind = "orc"
        rows = (
            table_rows(spark, kind, files, reading)
            if kind in ("parquet", "orc")
            else text_rows(spark, files, reading, arguments)
        )
    notices = inspected(rows.reading, arguments).notices
    return replace(rows, frame=rows.frame.repartition(arguments.partitions)) if arguments.partitions else rows, notices
