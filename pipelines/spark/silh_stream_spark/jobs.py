"""The jobs. Every stage is a pure function of its partition and that partition's index, so a retry changes nothing."""

from __future__ import annotations

import contextlib
import json
import math
import tempfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import cast

from pyspark import RDD, StorageLevel
from pyspark.sql import DataFrame

from .results import Diversity, Summary
from .rows import Rows, labelled_rows, vector_rows
from .stages import Finished, StageError, as_result, checked, default_command, run_stage

# Sketches that one task, or the driver, merges.
FAN_IN = 32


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
