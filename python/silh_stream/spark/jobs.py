"""The jobs. Every stage is a pure function of its partition and that partition's index, so a retry changes nothing."""

from __future__ import annotations

import contextlib
import json
import tempfile
import uuid
from collections.abc import Iterable, Mapping, Sequence
from typing import cast

from pyspark import StorageLevel
from pyspark.sql import DataFrame
from pyspark.sql import functions as F

from . import empty_rows
from .results import Diversity, Summary
from .rows import Reading, Rows, RunOnRows, encode_arrow, head_of, selected
from .stages import Caller, Finished, Program, StageError, named_command, run_stage
from .transfer import Outputs

# Sketches that one task, or the driver, merges.
FAN_IN = 32
# Spark's own name for a metric.
METRICS: dict[object, str] = {"squaredEuclidean": "sqeuclidean"}
DIVERSE_NAMES = {
    "columns": "features_col",
    "k": "k",
    "seed": "seed",
    "skipBadRows": "skip_bad_rows",
    "command": "command",
}
SCORE_NAMES = {
    **DIVERSE_NAMES,
    "label": "prediction_col",
    "weight": "weight_col",
    "metric": "metric",
    "p": "p",
    "t": "t",
    "noise": "noise",
}


def merged(sketches: Outputs, program: Program, flags: Sequence[str]) -> bytes:
    """Merges in a tree on the executors, until what is left is small enough for the driver."""

    def merge(parts: Iterable[bytes]) -> bytes:
        return run_stage(program, ["merge", *flags], parts, "the sketches").output

    while len(sketches) > FAN_IN or (len(sketches) > 1 and not sketches.fits_one_result()):
        sketches = sketches.combined(FAN_IN, merge)
    return merge(sketches.contents())


def score(rows: Rows, options: Sequence[str], printing: Sequence[str]) -> Finished:
    """Sketches each partition, merges, scores each partition against the merged sketch, and reduces."""
    options, program = list(options), rows.reading.program
    # Bad options show here, before any task starts.
    rows.reading.run(["sketch", *options], [], rows.reading.name)
    memory = [option for option in options if option.startswith("--sample-memory=")]
    with contextlib.ExitStack() as stack:
        sketches = Outputs(rows.through(lambda index, run: run(["sketch", f"--shard={index}", *options])), stack)
        sketch = merged(sketches, program, memory)

        def partial(_: int, run: RunOnRows) -> bytes:
            with tempfile.NamedTemporaryFile(suffix=".sketch") as file:
                file.write(sketch)
                file.flush()
                try:
                    return run([f"--sketch={file.name}", "--partial", *options])
                except StageError as error:
                    raise StageError(
                        str(error).replace(file.name, "the merged sketch"), error.status, error.code
                    ) from None

        parts = Outputs(rows.through(partial), stack).contents()
        expected = [option for option in options if option.startswith("--k=")]
        return run_stage(program, ["reduce", *expected, *printing], parts, "the partial summaries")


def choose_diverse(rows: Rows, k: int, seed: int, printing: Sequence[str]) -> Finished:
    """A farthest-first coreset of each partition, then the choice on the driver."""
    flags = ["diverse", f"--k={k}", f"--seed={seed}"]

    def coreset(_: int, run: RunOnRows) -> bytes:
        try:
            return run([*flags, "--blocks=1", "--coreset-only", "--json"])
        except StageError as error:
            if error.code == "no-rows":
                return b'{"selected": []}\n'
            raise

    with contextlib.ExitStack() as stack:
        coresets = b"".join(Outputs(rows.through(coreset), stack).contents()).splitlines()
    points = [point for part in coresets for point in json.loads(part)["selected"]]
    text = "".join(",".join(map(repr, point)) + "\n" for point in points)
    # With a block for each point, all of them are in the coreset.
    whole = [f"--blocks={max(1, len(points))}", "--no-header", "--delimiter=,", "--columns=1-", "--keep-totals"]
    return run_stage(rows.reading.program, [*flags, *whole, *printing], [text.encode()], rows.reading.name)


def frame_rows(frame: DataFrame, flags: Sequence[str], skip_bad_rows: bool, program: Program) -> Rows:
    # A frame has no row of totals, and a partition's last row is not its last.
    every = [*flags, "--keep-totals", *(["--skip-bad-rows"] if skip_bad_rows else [])]
    return Rows(frame, Reading(encode_arrow, encode_arrow(head_of(frame, "the frame")), every, program))


def summary_of(
    frame: DataFrame,
    roles: tuple[str | Sequence[str], str, str | None],
    settings: Mapping[str, object],
    caller: Caller,
    *,
    skip_bad_rows: bool,
    persist: bool = True,
    command: str | None = None,
) -> Summary:
    """`roles` are the columns of the features, the label and the weight, and `settings` the options of a score."""
    columns, flags = selected(frame, *roles)
    settings = {**settings, "metric": METRICS.get(settings["metric"], settings["metric"])}
    options = [f"--{name}={value}" for name, value in settings.items() if value is not None]
    program = Program(named_command(command), caller)

    def scored(rows: DataFrame, flags: Sequence[str]) -> Summary:
        finished = score(frame_rows(rows, flags, skip_bad_rows, program), options, ["--json"])
        return cast(Summary, json.loads(finished.output))

    with contextlib.ExitStack() as stack:
        if persist:
            # Spark caches by plan. A column of its own keeps this one apart from any that the caller has cached.
            kept = columns.withColumn("job", F.lit(uuid.uuid4().int >> 65)).persist(StorageLevel.MEMORY_AND_DISK)
            stack.callback(kept.unpersist)
            columns = kept.drop("job")
        sparse = empty_rows.as_sparse(columns)
        empty = sparse.where(empty_rows.is_empty()).count() if settings["metric"] == "cosine" else 0
        if empty == 0:
            return scored(columns, flags)
        of_vector = [flag for flag in flags if not flag.startswith("--columns")]
        summary = scored(empty_rows.with_own_axes(sparse, empty), of_vector)
        return empty_rows.with_self_distances(summary, sparse, empty, str(settings.get("noise", "cluster")))


def silhouette(
    frame: DataFrame,
    features_col: str | Sequence[str] = "features",
    prediction_col: str = "prediction",
    *,
    weight_col: str | None = None,
    metric: str = "euclidean",
    p: float | None = None,
    t: int = 100,
    k: int | None = None,
    seed: int = 0,
    noise: str = "cluster",
    skip_bad_rows: bool = False,
    persist: bool = True,
    command: str | None = None,
) -> Summary:
    """The silhouette of a frame with the columns that `ClusteringEvaluator` takes.

    `persist` keeps the two columns between the passes. Without it the frame is computed for each, and each partition
    must hold the same rows both times.
    """
    return summary_of(
        frame,
        (features_col, prediction_col, weight_col),
        {"metric": metric, "p": p, "t": t, "seed": seed, "noise": noise, "k": k},
        Caller("python", SCORE_NAMES),
        skip_bad_rows=skip_bad_rows,
        persist=persist,
        command=command,
    )


def diverse(
    frame: DataFrame,
    k: int,
    features_col: str | Sequence[str] = "features",
    *,
    seed: int = 0,
    skip_bad_rows: bool = False,
    command: str | None = None,
) -> Diversity:
    """The k points of greatest mean pairwise distance, approximately."""
    program = Program(named_command(command), Caller("python", DIVERSE_NAMES))
    rows = frame_rows(*selected(frame, features_col, None, None), skip_bad_rows, program)
    found = json.loads(choose_diverse(rows, k, seed, ["--json"]).output)
    return Diversity(
        averageDistance=found["averageDistance"], selected=found["selected"], coresetSize=found["coresetSize"]
    )
