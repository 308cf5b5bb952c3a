"""The jobs with all their options and figures."""

from __future__ import annotations

import tempfile
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from ._inputs import columns_of, is_path, run
from ._options import ChooseKOptions, CompareOptions, FitOptions, IntegrationOptions, PicOptions, ScoreOptions, checked
from ._results import Clustering, Comparison, Integration, Silhouette

if TYPE_CHECKING:
    from typing_extensions import Unpack


def silhouette(
    X: object, labels: object = None, *, per_point: bool = False, **options: Unpack[ScoreOptions]
) -> Silhouette:
    """The mean silhouette with its 95% interval, each cluster's figures, and two other indices.

    `X` is an array, a list, a frame, an Arrow table or reader, a sparse matrix, an AnnData, or a path. `labels` has a
    value for each row, or names a column of `X`; without it the label is chosen as in a file. `per_point` also keeps
    each row's score and neighbor. The other options are the flags of the command, in snake case.
    """
    wants = ["html", "points"] if per_point else ["html"]
    return Silhouette(run("silhouette", X, labels, checked("silhouette", options, ScoreOptions), wants))


def is_name(value: object) -> bool:
    return isinstance(value, (str, int))


def compare(
    X: object, clusterings: object = None, *, truth: object = None, **options: Unpack[CompareOptions]
) -> Comparison:
    """Ranks several clusterings of the same rows by their silhouettes, and measures their agreement.

    `clusterings` names columns of `X`, as in "cell_type,leiden_*"; or is a frame, a dict or a matrix with a column of
    labels for each; or a Path to such a file. `truth` is the name of a column, or the true class of each row. With
    None as `X`, there is only their agreement.
    """
    given = dict(checked("compare", options, CompareOptions))
    if isinstance(clusterings, np.ndarray) and clusterings.ndim == 2:
        clusterings = {f"column {j}": column for j, column in enumerate(clusterings.T, 1)}
    if is_name(clusterings) or isinstance(clusterings, (list, tuple)) and all(map(is_name, clusterings)):
        given["clusterings"], clusterings = clusterings, None
    elif isinstance(clusterings, (list, tuple)):
        clusterings = {f"column {j}": column for j, column in enumerate(clusterings, 1)}
    if clusterings is not None and not is_path(clusterings):
        clusterings = columns_of(clusterings)
        given["clusterings"] = list(clusterings)
    if truth is not None and not is_name(truth):
        if is_path(clusterings) or "clusterings" not in given:
            raise TypeError("truth must be the name of a column, unless the clusterings are named or given as arrays")
        clusterings, truth = {**columns_of(clusterings or {}), "(truth)": truth}, "(truth)"
    if X is None:
        X, clusterings = clusterings, None
    return Comparison(run("compare", X, clusterings, {**given, "truth": truth}))


def integration(X: object, label: object, batch: object, **options: Unpack[IntegrationOptions]) -> Integration:
    """The four silhouette scores of scib-metrics, on all cells: `label_asw`, `batch_asw`, `bras` and `isolated_labels`.

    `label` and `batch` are each the name of a column of `X`, or a value for each row.
    """
    roles = {"label": label, "batch": batch}
    arrays = {f"({role})": values for role, values in roles.items() if not is_name(values)}
    names = {role: values if is_name(values) else f"({role})" for role, values in roles.items()}
    return Integration(
        run("integration", X, arrays or None, {**checked("integration", options, IntegrationOptions), **names})
    )


def kmeans(X: object, k: int | None = None, *, centers: object = None, **options: Unpack[FitOptions]) -> Clustering:
    """k-means, from `centers` if they are given. The result has `labels`, `centers`, `sizes` and `objective`."""
    given = {"k": k, **checked("kmeans", options, FitOptions)}
    with tempfile.TemporaryDirectory() as folder:
        if centers is not None and not is_path(centers):
            np.save(Path(folder, "centers.npy"), np.asarray(centers, dtype=float))
            centers = Path(folder, "centers.npy")
        return Clustering(run("kmeans", X, None, {**given, "centers": centers}))


def choose_k(X: object, **options: Unpack[ChooseKOptions]) -> Clustering:
    """k-means with the best k from `from_` to `to`, or with `to="auto"`. The result has `k` and `labels`."""
    return Clustering(run("chooseK", X, None, checked("choose_k", options, ChooseKOptions)))


def pic(X: object, k: int, **options: Unpack[PicOptions]) -> Clustering:
    """Power iteration clustering, for rings and other shapes that k-means cannot find. The result has `labels`."""
    return Clustering(run("pic", X, None, {"k": k, **checked("pic", options, PicOptions)}))
