"""A frame's rows as bytes for a stage, an Arrow batch at a time."""

from __future__ import annotations

import tempfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import cast
from urllib.parse import unquote

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyspark import TaskContext
from pyspark.ml.linalg import VectorUDT
from pyspark.sql import Column, DataFrame
from pyspark.sql import functions as F
from pyspark.sql.types import ArrayType, FloatType, NumericType

from .stages import Finished, Program, StageError, as_result, run_stage
from .transfer import SCHEMA, parts_of

HEAD_ROWS = 100
# The last column of a frame that was read from partitioned folders: the file of each row.
SOURCE = "(file)"
# Spark's own record forbids nulls in its fields, and Arrow then refuses a null vector.
VECTOR = "struct<type:tinyint,size:int,indices:array<int>,values:array<double>>"

RunOnRows = Callable[[Sequence[str]], bytes]


@dataclass(frozen=True)
class Reading:
    """How every partition is read. The engine settles the columns' roles from `head`, and so alike in all of them."""

    encode: Callable[[pa.RecordBatch], bytes]
    head: bytes
    flags: Sequence[str]
    program: Program
    name: str = "the frame"
    # The partition of the head's file, such as `cluster=3`.
    folder: str = ""

    def run(self, arguments: Sequence[str], batches: Iterable[pa.RecordBatch] | None, place: str) -> Finished:
        """Runs a stage on the batches, or on the head."""
        with tempfile.TemporaryDirectory() as scratch:
            like, rows = Path(scratch, "like"), Path(scratch, "rows")
            append(like / self.folder, self.head)
            names = {str(like / self.folder / "part"): self.name, str(rows): place}
            if batches is None:
                return run_stage(self.program, [*arguments, *self.flags, str(like)], [], place, names)
            filled = (batch for batch in batches if batch.num_rows > 0)
            # The engine takes a partition's columns from the names of folders, so such rows go through files.
            for batch in filled if self.folder else []:
                for source in batch.column(SOURCE).unique():
                    part = batch.filter(pc.equal(batch.column(SOURCE), source)).drop_columns(SOURCE)
                    append(rows / partition_of(unquote(source.as_py())), self.encode(part))
            every = [*arguments, *self.flags, f"--like={like}", str(rows) if rows.exists() else "-"]
            return run_stage(self.program, every, map(self.encode, filled), place, names)


@dataclass(frozen=True)
class Rows:
    frame: DataFrame
    reading: Reading

    def through(self, stage: Callable[[int, RunOnRows], bytes]) -> DataFrame:
        """One output for each partition. `stage` gets its index, and a function that runs a command on its rows."""
        reading = self.reading

        def task(batches: Iterable[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
            index = cast(TaskContext, TaskContext.get()).partitionId()
            remaining = iter(batches)

            def run(arguments: Sequence[str]) -> bytes:
                place = f"{reading.name}, partition {index}"
                return reading.run([*arguments, "--workers=1", "--quiet"], remaining, place).output

            output = as_result(lambda: stage(index, run))
            for _ in remaining:
                pass
            yield from parts_of(index, output)

        return self.frame.mapInArrow(task, SCHEMA)


def partition_of(file: str) -> str:
    """The last folders of a file's path that are like `key=value`."""
    folders = file.split("/")[:-1]
    first = max((i + 1 for i, folder in enumerate(folders) if "=" not in folder[1:]), default=0)
    return "/".join(folders[first:])


def append(folder: Path, content: bytes) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    with open(folder / "part", "ab") as file:
        file.write(content)


def encode_lines(batch: pa.RecordBatch) -> bytes:
    """The lines end in their line breaks, so Arrow's buffer of them is the text."""
    lines = batch.column(0).cast(pa.large_binary())
    ends = np.frombuffer(lines.buffers()[1], dtype=np.int64)
    return bytes(lines.buffers()[2][int(ends[lines.offset]) : int(ends[lines.offset + len(lines)])])


def encode_arrow(rows: pa.RecordBatch | pa.Table) -> bytes:
    """A whole stream. The engine reads several in a row as one."""
    sink = pa.BufferOutputStream()
    with pa.ipc.new_stream(sink, rows.schema) as writer:
        writer.write(rows)
    return bytes(sink.getvalue())


def column(name: str) -> Column:
    return F.col("`" + name.replace("`", "``") + "`")


def unwrapped(frame: DataFrame) -> DataFrame:
    """Vectors become the records that they are stored as, so sparse ones stay sparse."""
    vectors = [field.name for field in frame.schema if isinstance(field.dataType, VectorUDT)]
    return frame.withColumns({name: F.unwrap_udt(column(name)).cast(VECTOR) for name in vectors}) if vectors else frame


def head_of(frame: DataFrame, name: str) -> pa.Table:
    head = frame.drop(SOURCE).limit(HEAD_ROWS).toArrow()
    if head.num_rows == 0:
        raise StageError(f"silh-stream: {name}: there are no data rows", code="no-rows")
    return head


def selected(
    frame: DataFrame, features: str | Sequence[str], label: str | None, weight: str | None
) -> tuple[DataFrame, list[str]]:
    """These columns, and the flags that give their roles. `features` is a vector, an array, or several numbers."""
    names = [features] if isinstance(features, str) else list(features)
    kind = frame.select(column(names[0])).schema[0].dataType
    if len(names) == 1 and isinstance(kind, (VectorUDT, ArrayType)):
        is_ready = not isinstance(kind, ArrayType) or isinstance(kind.elementType, FloatType)
        columns, flags = {"features": column(names[0]) if is_ready else column(names[0]).cast("array<double>")}, []
    else:
        columns, flags = {f"x{j}": column(name).cast("double") for j, name in enumerate(names, 1)}, ["--columns=x1-"]
    if weight is not None:
        columns["w"] = column(weight).cast("double")
        flags.append("--weight=w")
    if label is not None:
        is_number = isinstance(frame.select(column(label)).schema[0].dataType, NumericType)
        columns["cluster"] = column(label) if is_number else column(label).cast("string")
        flags.append("--label=cluster")
    return unwrapped(frame.select(*[value.alias(name) for name, value in columns.items()])), flags
