"""The jobs with all their options and figures."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ._inputs import run
from ._options import ChooseKOptions, FitOptions, PicOptions, ScoreOptions, checked
from ._results import Clustering, Silhouette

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


def kmeans(X: object, k: int, **options: Unpack[FitOptions]) -> Clustering:
    """k-means. The result has `labels`, `centers`, `sizes` and `objective`."""
    return Clustering(run("kmeans", X, None, {"k": k, **checked("kmeans", options, FitOptions)}))


def choose_k(X: object, **options: Unpack[ChooseKOptions]) -> Clustering:
    """k-means with the best k from `from_` to `to`. The result has `k`, `labels`, `centers` and `candidates`."""
    return Clustering(run("chooseK", X, None, checked("choose_k", options, ChooseKOptions)))


def pic(X: object, k: int, **options: Unpack[PicOptions]) -> Clustering:
    """Power iteration clustering, for rings and other shapes that k-means cannot find. The result has `labels`."""
    return Clustering(run("pic", X, None, {"k": k, **checked("pic", options, PicOptions)}))
