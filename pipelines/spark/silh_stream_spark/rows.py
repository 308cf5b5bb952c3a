"""A frame's rows as bytes for a stage, an Arrow batch at a time."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import cast

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv as pacsv
from pyspark import RDD, TaskContext
from pyspark.ml.functions import vector_to_array
from pyspark.ml.linalg import VectorUDT
from pyspark.sql import Column, DataFrame
from pyspark.sql import functions as F
from pyspark.sql.types import ArrayType

from .stages import StageError, as_result, run_stage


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
    selected = frame.select(
        *[value.alias(name) for name, value in {"x": vector.cast("array<double>"), **others}.items()]
    )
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
