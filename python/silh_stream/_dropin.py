"""scikit-learn's two functions, with its arguments and its errors."""

from __future__ import annotations

import inspect
import numbers
from collections.abc import Mapping
from typing import cast

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _arrow
from ._engine import InputError, Reply
from ._fields import (
    Field,
    as_floats,
    as_labels,
    column_names,
    is_a,
    is_missing,
    is_sparse,
    length_of,
    matrix_field,
    row_slicer,
    sliced,
)
from ._inputs import columns_of, is_arrow, materialized, paths_of, run
from ._metrics import ALIASES, BORROWED, pairwise_field, run_scoring
from ._options import spelled
from ._types import FilePath, Metric

# About a second's work on two cores, in the engine's units.
EXACT_OPERATIONS = 2e10
TOLERANCE = 0.001
NAMES = {
    **spelled(["metric", "exact", "tolerance", "tmp_dir", "p", "categorical", "disjoint_distance"]),
    "workers": "n_jobs",
}
# The engine's limits on p.
POWERS = (0.05, 1000)
NATIVE = ["euclidean", "sqeuclidean", "cosine", "correlation", "manhattan", "chebyshev", "canberra", "braycurtis"]
NATIVE += ["hamming", "jaccard", "haversine", "precomputed"]
NATIVE += ["minkowski", "seuclidean", "mahalanobis", "gower"]


def holds_columns(X: object) -> bool:
    """Whether it is an input that scikit-learn does not take, whose columns the engine reads."""
    is_table = isinstance(X, (Mapping, np.ndarray)) and bool(column_names(X))
    return is_table or is_stored(X) or is_a(X, "pyarrow", "RecordBatchReader", "RecordBatch", "Table")


def is_stored(X: object) -> bool:
    """Whether it holds more than the points, so that the engine must choose the coordinates."""
    return bool(paths_of(X)) or is_a(X, "anndata", "AnnData")


def codes_of(X: object, labels: ArrayLike) -> NDArray[np.intp]:
    values = as_labels(labels)
    if values.ndim != 1:
        raise ValueError(f"y should be a 1d array, got an array of shape {values.shape} instead.")
    kind = values.dtype.kind
    if kind == "f" and not np.isfinite(values).all() or kind == "O" and any(map(is_missing, values)):
        raise ValueError("Input y contains NaN or infinity.")
    if not holds_columns(X) and length_of(X) != len(values):
        raise ValueError(f"Found input variables with inconsistent numbers of samples: [{length_of(X)}, {len(values)}]")
    # A list of words and numbers is all words to scikit-learn.
    names, codes = np.unique(np.asarray(labels).ravel() if isinstance(labels, list) else values, return_inverse=True)
    if not 1 < len(names) < len(values):
        raise ValueError(f"Number of labels is {len(names)}. Valid values are 2 to n_samples - 1 (inclusive)")
    return codes


def with_own_axes(X: object) -> Field:
    """scikit-learn puts a row of zeros at cosine distance 1 from all others. So is a row along an axis of its own."""
    count = length_of(X)
    take = row_slicer(X) if is_sparse(X) else lambda start, stop: as_floats(sliced(X, start, stop))
    width = take(0, 1).shape[1]
    starts = range(0, count, max(1, 2**24 // width) if is_sparse(X) else max(1, 2**19 // width))
    empty = np.concatenate(
        [np.ravel((take(start, min(count, start + starts.step)) != 0).sum(axis=1)) == 0 for start in starts]
    )
    axes = width + np.cumsum(empty) - 1

    def take_sparse(start: int, stop: int) -> _arrow.Array:
        part = take(start, stop)
        (rows, columns), (added,) = part.nonzero(), empty[start:stop].nonzero()
        values = part.data[part.data != 0] if is_sparse(part) else part[rows, columns]
        places = np.searchsorted(rows, added)
        ends = np.searchsorted(np.insert(rows, places, added), np.arange(stop - start + 1))
        return _arrow.sparse_vectors(
            int(axes[-1]) + 1, ends, np.insert(columns, places, axes[start + added]), np.insert(values, places, 1)
        )

    return Field("X", count, getattr(X, "nnz", width * count) / count, take_sparse)


def checked_distances(X: object) -> Field:
    done = 0

    def check(block: NDArray[np.floating]) -> NDArray[np.floating]:
        nonlocal done
        if block.shape[1] != length_of(X):
            raise ValueError(
                f"Precomputed metric requires shape (n_queries, n_indexed). Got ({length_of(X)}, {block.shape[1]})."
            )
        if (np.abs(np.diagonal(block, done)) > 100 * np.finfo(block.dtype).eps).any():
            raise ValueError(
                "The precomputed distance matrix contains non-zero elements on the diagonal. "
                "Use np.fill_diagonal(X, 0)."
            )
        if (block < 0).any():
            raise ValueError(
                "Negative values in data passed to `pairwise_distances`. "
                "Precomputed distance need to have non-negative values."
            )
        block = block.copy()
        np.fill_diagonal(block[:, done:], 0)
        done += len(block)
        return block

    return matrix_field("X", X, check)


def taken_by(metric: Metric, own: Mapping[str, object]) -> dict[str, object]:
    """Those of our keywords that a function of the caller's has too, and gets, as under scikit-learn."""
    try:
        parameters = inspect.signature(metric).parameters if callable(metric) else {}
    except ValueError:
        return {}
    takes_any = any(each.kind is each.VAR_KEYWORD for each in parameters.values())
    return {name: value for name, value in own.items() if value is not None and (takes_any or name in parameters)}


def engine_options(metric: Metric, keywords: Mapping[str, object], X: object) -> dict[str, object] | None:
    """The metric and its keywords as the engine's options. None if it needs a matrix of distances."""
    if callable(metric) or metric in BORROWED:
        return None
    own: dict[str, object] = {"metric": ALIASES.get(metric, metric)}
    if not keywords:
        return own
    if metric == "gower":
        for name in keywords.keys() - {"categorical", "disjoint_distance"}:
            raise TypeError(f"the metric 'gower' has no keyword {name!r}")
        return {**own, **keywords}
    (name, value), *others = keywords.items()
    if others or (metric, name) not in [("minkowski", "p"), ("seuclidean", "V"), ("mahalanobis", "VI")]:
        return None
    given = np.asarray(value, "f8")
    if name == "p":
        is_usual = POWERS[0] <= given <= POWERS[1]
        return {**own, "p": float(given)} if is_usual else {"metric": "chebyshev"} if given == np.inf else None
    width = () if holds_columns(X) else np.shape(cast(ArrayLike, X))[1:]
    if not width or given.shape != width * (1 if name == "V" else 2) or not np.isfinite(given).all():
        return None
    return {**own, "variances" if name == "V" else "inverse_covariance": given}


def scored(
    X: object, labels: ArrayLike, metric: Metric, keywords: dict[str, object], own: dict[str, object], per_point: bool
) -> Reply:
    if not callable(metric) and metric not in [*ALIASES, *NATIVE, *BORROWED]:
        known = sorted([*ALIASES, *NATIVE, *BORROWED])
        raise ValueError(f"The 'metric' parameter must be a str among {known} or a callable. Got {metric!r} instead.")
    codes = codes_of(X, labels)
    jobs = cast("int | None", keywords.pop("n_jobs", None))
    keywords.pop("working_memory", None)
    chosen = engine_options(metric, keywords, X) or {}
    name = chosen.get("metric")
    keywords |= taken_by(metric, own)
    tolerance = TOLERANCE if own["tolerance"] is None and not own["exact"] else own["tolerance"]
    options = {
        # A matrix of distances is always scored exactly.
        **({"exact": own["exact"], "tolerance": tolerance} if name else {}),
        "tmp_dir": own["tmp_dir"],
        "features": None if is_stored(X) else "all",
        "keep_totals": not is_stored(X),
        "exact_operations": EXACT_OPERATIONS,
        "usual_t": 1000 if per_point else None,
        "sample_memory": 1024,
        "workers": jobs if jobs and jobs > 0 else None,
    }

    wants = ["points"] if per_point else []

    def score(rows: object) -> Reply:
        return run("silhouette", rows, codes, {**options, **chosen}, NAMES, wants)

    def score_by_matrix() -> Reply:
        rows = pairwise_field(X, metric, keywords)
        return run("silhouette", rows, codes, {**options, "metric": "precomputed"}, NAMES, wants)

    if holds_columns(X) and not name and not keywords:
        return run_scoring("silhouette", X, codes, {**options, "metric": metric}, NAMES, wants)
    if name == "gower" or holds_columns(X) and name and name != "haversine":
        return score(X)
    if holds_columns(X) and not is_stored(X):
        X = np.column_stack([np.asarray(each) for each in columns_of(X).values()])
    try:
        if not name:
            return score_by_matrix()
        # scikit-learn's haversine takes radians.
        return score(
            checked_distances(X)
            if name == "precomputed"
            else matrix_field("X", X, np.degrees if name == "haversine" else None)
        )
    except InputError as error:
        if error.code == "zero-row":
            return score(with_own_axes(X))
        # A covariance of the caller's may be singular on purpose, as a pseudo-inverse is.
        if error.code == "too-wide" or error.code == "singular" and keywords:
            return score_by_matrix()
        if error.code in ("missing-value", "not-finite"):
            what = "NaN" if error.code == "missing-value" else "infinity"
            error.args = (f"Input X contains {what}: {str(error).splitlines()[0]}",)
        raise


def silhouette_samples(
    X: object,
    labels: ArrayLike,
    *,
    metric: Metric = "euclidean",
    exact: bool | None = None,
    tolerance: float | None = None,
    tmp_dir: FilePath | None = None,
    **kwds: object,
) -> NDArray[np.float64]:
    """Each point's silhouette: exact for up to about a second's work, and within ± 0.001 on average beyond.

    A single point's estimate is typically as close, but has no bound; a warning says so if many are off by over 0.01.
    The arguments are scikit-learn's.

    Three more are ours: `exact=True` never samples, `tolerance` takes the place of 0.001, and `tmp_dir` is the folder
    for temporary files.
    """
    own: dict[str, object] = {"exact": exact, "tolerance": tolerance, "tmp_dir": tmp_dir}
    return scored(materialized(X), labels, metric, kwds, own, True).arrays["scores"].astype("f8", copy=False)


def silhouette_score(
    X: object,
    labels: ArrayLike,
    *,
    metric: Metric = "euclidean",
    sample_size: int | None = None,
    random_state: int | np.random.RandomState | None = None,
    exact: bool | None = None,
    tolerance: float | None = None,
    tmp_dir: FilePath | None = None,
    **kwds: object,
) -> float:
    """The mean silhouette: exact for up to about a second's work, and beyond that within ± 0.001, with 95% confidence.

    The arguments are scikit-learn's. `sample_size` scores the very rows that it would draw, but is never needed.
    `sqeuclidean`, `cosine` and `correlation` are exact at any size. `metric="gower"` takes a frame with words and gaps.

    Three more are ours: `exact=True` never samples, `tolerance` takes the place of 0.001, and `tmp_dir` is the folder
    for temporary files.
    """
    X = materialized(X)
    own: dict[str, object] = {"exact": exact, "tolerance": tolerance, "tmp_dir": tmp_dir}
    if sample_size is not None:
        if not isinstance(sample_size, numbers.Integral) or sample_size < 1:
            raise ValueError(
                f"The 'sample_size' parameter must be an int in the range [1, inf) or None. "
                f"Got {sample_size!r} instead."
            )
        if holds_columns(X):
            raise ValueError("sample_size needs an array, a frame or a sparse matrix; leave it out to score all rows")
        if length_of(X) != length_of(labels):
            codes_of(X, labels)
        source = (
            np.random.RandomState(random_state)
            if isinstance(random_state, numbers.Integral)
            else random_state or np.random
        )
        rows = cast(np.random.RandomState, source).permutation(length_of(X))[:sample_size]
        whole = X if is_sparse(X) or is_arrow(X) or is_a(X, "pandas", "DataFrame") else np.asarray(X)
        whole = row_slicer(X)(0, length_of(X)) if is_sparse(X) else getattr(whole, "iloc", whole)
        X, labels = cast(NDArray[np.generic], whole)[rows], np.asarray(labels)[rows]
        if metric == "precomputed":
            X = (X if is_sparse(X) else np.asarray(X))[:, rows]
    return float(cast(float, scored(X, labels, metric, kwds, own, False).last["result"]["silhouette"]))
