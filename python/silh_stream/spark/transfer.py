"""The outputs of stages as a frame of small parts, so that neither a row nor a result passes Spark's limits."""

from __future__ import annotations

import contextlib
import functools
import itertools
import re
from collections.abc import Callable, Iterable, Iterator

import pyarrow as pa
from pyspark import StorageLevel
from pyspark.sql import DataFrame
from pyspark.sql import functions as F

from .stages import FAILED, as_result, checked

PART_BYTES = 2**18
# A part's key is the number of its output times this, plus its own number.
PARTS = 2**20
SCHEMA = "key long, content binary"


def parts_of(number: int, output: bytes) -> Iterator[pa.RecordBatch]:
    for part, start in enumerate(range(0, max(1, len(output)), PART_BYTES)):
        yield pa.RecordBatch.from_pydict(
            {"key": [number * PARTS + part], "content": [output[start : start + PART_BYTES]]}
        )


def result_limit(frame: DataFrame) -> int:
    """The bytes that one collection may bring to the driver."""
    setting = str(frame.sparkSession.conf.get("spark.driver.maxResultSize", "1g")).lower()
    digits, unit = re.findall(r"(\d+)\s*([kmgtp]?)", setting)[0]
    return int(min(2**26, int(digits) * 1024 ** " kmgtp".index(unit or " ") // 4 or 2**26))


class Outputs:
    """Runs the stages that make `frame`, and keeps their outputs on the executors. Raises the first one's error."""

    def __init__(self, frame: DataFrame, stack: contextlib.ExitStack) -> None:
        self.frame, self.stack = frame.persist(StorageLevel.DISK_ONLY), stack
        stack.callback(self.frame.unpersist)
        failed = (F.col("key") % PARTS == 0) & (F.substring("content", 1, 1) == F.lit(FAILED))
        listing = self.frame.select("key", F.length("content"), F.when(failed, F.col("content"))).collect()
        self.sizes: dict[int, int] = {key: size for key, size, _ in sorted(listing)}
        checked(failure for _, _, failure in sorted(listing) if failure is not None)

    def __len__(self) -> int:
        return len({key // PARTS for key in self.sizes})

    def fits_one_result(self) -> bool:
        return sum(self.sizes.values()) <= result_limit(self.frame)

    def contents(self) -> Iterator[bytes]:
        """All outputs, one after another."""
        limit = result_limit(self.frame)
        ends = zip(self.sizes, itertools.accumulate(self.sizes.values()), strict=True)
        for _, group in itertools.groupby(ends, lambda pair: pair[1] // limit):
            keys = [key for key, _ in group]
            rows = self.frame.where(F.col("key").between(keys[0], keys[-1])).collect()
            yield from (bytes(row.content) for row in sorted(rows))

    def combined(self, size: int, combine: Callable[[Iterable[bytes]], bytes]) -> Outputs:
        """One output for each `size` of these, made on the executors."""

        def task(batches: Iterable[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
            parts = (
                (key.as_py(), content.as_py()) for batch in batches for key, content in zip(*batch.columns, strict=True)
            )
            for number, group in itertools.groupby(parts, lambda part: part[0] // (PARTS * size)):
                contents = (content for _, content in group)
                yield from parts_of(number, as_result(functools.partial(combine, contents)))

        groups = max(self.sizes) // (PARTS * size) + 1
        ordered = self.frame.repartition(groups, F.floor(F.col("key") / (PARTS * size))).sortWithinPartitions("key")
        return Outputs(ordered.mapInArrow(task, SCHEMA), self.stack)
