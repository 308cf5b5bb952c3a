"""scikit-learn's names for metrics, and the metrics that only Python has, which reach the engine as a matrix."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import cast

import numpy as np
from numpy.typing import NDArray

from . import _arrow
from ._engine import InputError, Reply, UsageError
from ._fields import Field, as_floats, column_names, is_a, is_sparse, table_fields
from ._inputs import columns_of, is_arrow, is_path, paths_of, run
from ._types import Metric

ALIASES = {"l2": "euclidean", "l1": "manhattan", "cityblock": "manhattan", "matching": "hamming"}
# Their distances come from scikit-learn.
BORROWED = ["wminkowski", "nan_euclidean", "dice", "kulsinski"]
BORROWED += ["rogerstanimoto", "russellrao", "sokalmichener", "sokalsneath", "yule"]
# The engine's limit on the columns of a matrix.
MOST_ROWS = 99_999
DISTANCES = "(distances)"


def needs_matrix(metric: object) -> bool:
    return callable(metric) or metric in BORROWED


def with_engine_metric(options: Mapping[str, object], function: str = "this job") -> dict[str, object]:
    """For a job that needs coordinates, and so cannot take a matrix of distances."""
    metric = options.get("metric")
    if needs_matrix(metric):
        raise UsageError(f"{function} takes only the engine's own metrics, and not {metric!r}")
    if metric == "minkowski" and options.get("p") == np.inf:
        return {**options, "metric": "chebyshev", "p": None}
    return {**options, "metric": ALIASES.get(cast(str, metric), metric)}


def pairwise_field(X: object, metric: Metric, keywords: Mapping[str, object], name: str = "X") -> Field:
    """Rows of the distance matrix, from a function of the caller's or from scikit-learn."""
    points = cast(NDArray[np.floating], cast(NDArray[np.floating], X).tocsr() if is_sparse(X) else as_floats(X))  # type: ignore[attr-defined]
    count = points.shape[0]
    if count > MOST_ROWS:
        raise InputError(f"this metric needs the matrix of all distances, which takes up to {MOST_ROWS:,} rows")

    def rows() -> Iterator[NDArray[np.floating]]:
        if callable(metric):
            each = [points[[row]] if is_sparse(points) else points[row] for row in range(count)]
            yield from (np.array([metric(point, other, **keywords) for other in each], "f8").ravel() for point in each)
            return
        from sklearn.metrics import pairwise_distances_chunked

        for block in pairwise_distances_chunked(points, metric=metric, working_memory=64, **keywords):
            yield from block

    remaining = rows()

    def take(start: int, stop: int) -> _arrow.Array:
        block = np.array([next(remaining) for _ in range(start, stop)], "f8")
        np.fill_diagonal(block[:, start:], 0)
        return _arrow.vectors(block)

    # Small slices let Ctrl-C end a slow function.
    return Field(name, count, 16 * count, take)


def run_scoring(
    job: str,
    X: object,
    labels: object,
    options: Mapping[str, object],
    names: Mapping[str, str],
    wants: Sequence[str] = (),
) -> Reply:
    """A score or a comparison under any metric. For one of Python's, the engine first says what the coordinates are."""
    metric = options.get("metric")
    if not needs_matrix(metric):
        return run(job, X, labels, with_engine_metric(options), names, wants)
    if is_arrow(X):
        X = columns_of(X)
    plain = {**options, "metric": None, "plot": None, "report": None}
    found: dict[str, object] = {}
    points = X
    has_columns = bool(column_names(X)) or is_a(X, "anndata", "AnnData")
    if paths_of(X) or has_columns or any(options.get(key) is not None for key in ("columns", "ignore")):
        reply = run("coordinates", X, labels, plain, names, ["clusterings"] if job == "compare" else [])
        found = reply.last["result"]
        if found["skippedRows"]:
            raise UsageError(f"no row can be skipped under the metric {metric!r}. Remove those rows first")
        points = reply.arrays["points"].reshape(-1, cast(int, found["dimensions"]))
    rows = [pairwise_field(points, cast(Metric, metric), {}, DISTANCES)]
    own = {**options, "metric": "precomputed", "columns": DISTANCES, "ignore": None, "transpose": None}
    if labels is None or isinstance(labels, str):
        own |= {"label": found.get("labelColumn"), "clusterings": found.get("clusterings")}
    if paths_of(X):
        # The file gives the labels, and so cannot give anything else beside the matrix.
        if not is_path(X) or any(isinstance(own.get(key), (str, int)) for key in ("weight", "count")):
            raise UsageError(f"under the metric {metric!r}, give one file without weights, or a frame")
        if labels is None or isinstance(labels, str):
            labels, own["id"] = Path(cast(str, X)), False
    elif has_columns:
        rows += table_fields(X.obs if is_a(X, "anndata", "AnnData") else X, vectors=False)  # type: ignore[attr-defined]
    reply = run(job, rows, labels, own, names, wants)
    result = reply.last["result"]
    for each in cast("list[dict[str, object]]", result.get("clusterings", [result])):
        if each["silhouette"] is not None:
            each["metric"] = metric if isinstance(metric, str) else "custom"
            each["dimensions"] = found.get("dimensions") or np.shape(cast(NDArray[np.generic], X))[1]
            each["coordinateColumns"] = found.get("coordinateColumns", ["X"])
    return reply
