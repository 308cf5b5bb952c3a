"""The jobs. Every stage is a pure function of its partition and that partition's index, so a retry changes nothing."""

from __future__ import annotations

import contextlib
import json
import tempfile
import uuid
from collections.abc import Iterable, Sequence
from typing import cast

from pyspark import StorageLevel
from pyspark.sql import DataFrame
from pyspark.sql import functions as F

from .results import Diversity, Summary
from .rows import Reading, Rows, RunOnRows, encode_arrow, head_of, selected
from .stages import Finished, StageError, named_command, run_stage
from .transfer import Outputs

# Sketches that one task, or the driver, merges.
FAN_IN = 32


def merged(sketches: Outputs, command: str | None, flags: Sequence[str]) -> bytes:
    """Merges in a tree on the executors, until what is left is small enough for the driver."""

    def merge(parts: Iterable[bytes]) -> bytes:
        return run_stage(command, ["merge", *flags], parts, "the sketches").output

    while len(sketches) > FAN_IN or (len(sketches) > 1 and not sketches.fits_one_result()):
        sketches = sketches.combined(FAN_IN, merge)
    return merge(sketches.contents())


def score(rows: Rows, options: Sequence[str], printing: Sequence[str]) -> Finished:
    """Sketches each partition, merges, scores each partition against the merged sketch, and reduces."""
    options, command = list(options), rows.reading.command
    # Bad options show here, before any task starts.
    rows.reading.run(["sketch", *options], [], rows.reading.name)
    memory = [option for option in options if option.startswith("--sample-memory=")]
    with contextlib.ExitStack() as stack:
        sketches = Outputs(rows.through(lambda index, run: run(["sketch", f"--shard={index}", *options])), stack)
        sketch = merged(sketches, command, memory)

        def partial(_: int, run: RunOnRows) -> bytes:
            with tempfile.NamedTemporaryFile(suffix=".sketch") as file:
                file.write(sketch)
                file.flush()
                try:
                    return run([f"--sketch={file.name}", "--partial", *options])
                except StageError as error:
                    raise StageError(str(error).replace(file.name, "the merged sketch"), error.status) from None

        parts = Outputs(rows.through(partial), stack).contents()
        expected = [option for option in options if option.startswith("--k=")]
        return run_stage(command, ["reduce", *expected, *printing], parts, "the partial summaries")


def choose_diverse(rows: Rows, k: int, seed: int, printing: Sequence[str]) -> Finished:
    """A farthest-first coreset of each partition, then the choice on the driver."""
    flags = ["diverse", f"--k={k}", f"--seed={seed}"]

    def coreset(_: int, run: RunOnRows) -> bytes:
        try:
            return run([*flags, "--blocks=1", "--coreset-only", "--json"])
        except StageError as error:
            if str(error).endswith("there are no data rows"):
                return b'{"selected": []}\n'
            raise

    with contextlib.ExitStack() as stack:
        coresets = b"".join(Outputs(rows.through(coreset), stack).contents()).splitlines()
    points = [point for part in coresets for point in json.loads(part)["selected"]]
    text = "".join(",".join(map(repr, point)) + "\n" for point in points)
    # With a block for each point, all of them are in the coreset.
    whole = [f"--blocks={max(1, len(points))}", "--no-header", "--delimiter=,", "--columns=1-"]
    return run_stage(rows.reading.command, [*flags, *whole, *printing], [text.encode()], rows.reading.name)


def frame_rows(frame: DataFrame, flags: Sequence[str], command: str | None) -> Rows:
    return Rows(frame, Reading(encode_arrow, encode_arrow(head_of(frame, "the frame")), flags, named_command(command)))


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

    `persist` keeps the two columns between the passes. Without it the frame is computed for each, and each partition
    must hold the same rows both times.
    """
    columns, flags = selected(frame, features_col, prediction_col, weight_col)
    options = [
        f"--metric={metric}",
        f"--t={t}",
        f"--seed={seed}",
        f"--noise={noise}",
        *([] if k is None else [f"--k={k}"]),
    ]
    with contextlib.ExitStack() as stack:
        if persist:
            # Spark caches by plan. A column of its own keeps this one apart from any that the caller has cached.
            kept = columns.withColumn("job", F.lit(uuid.uuid4().int >> 65)).persist(StorageLevel.MEMORY_AND_DISK)
            stack.callback(kept.unpersist)
            columns = kept.drop("job")
        return cast(Summary, json.loads(score(frame_rows(columns, flags, command), options, ["--json"]).output))


def diverse(
    frame: DataFrame,
    k: int,
    features_col: str | Sequence[str] = "features",
    *,
    seed: int = 0,
    command: str | None = None,
) -> Diversity:
    """The k points of greatest mean pairwise distance, approximately."""
    rows = frame_rows(*selected(frame, features_col, None, None), command)
    found = json.loads(choose_diverse(rows, k, seed, ["--json"]).output)
    return Diversity(
        averageDistance=found["averageDistance"], selected=found["selected"], coresetSize=found["coresetSize"]
    )
