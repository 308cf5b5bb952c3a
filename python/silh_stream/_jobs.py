"""The jobs with all their options and figures."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, cast

import numpy as np

from ._fields import column_names, is_a
from ._inputs import columns_of, is_path, materialized, run
from ._keywords import (
    ChooseKOptions,
    CompareOptions,
    DensityOptions,
    FitOptions,
    IntegrationOptions,
    PicOptions,
    ScoreOptions,
)
from ._labels import column_named, index_of
from ._metrics import run_scoring, with_engine_metric
from ._options import spelled, with_keywords
from ._results import Clustering, Comparison, Density, Integration, Silhouette

if TYPE_CHECKING:
    from typing_extensions import Unpack


def names_of(kind: type, *own: str) -> dict[str, str]:
    return spelled([*kind.__annotations__, *own])


def is_name(value: object) -> bool:
    return isinstance(value, (str, int))


def labels_in(X: object, labels: object, name: object) -> object:
    """The caller's labels, if they are in memory: those that were given, or the column of this name."""
    return column_named(X, name) if labels is None or is_name(labels) else None if is_path(labels) else labels


@with_keywords(ScoreOptions)
def silhouette(
    X: object, labels: object = None, *, per_point: bool = False, **options: Unpack[ScoreOptions]
) -> Silhouette:
    """The mean silhouette with its 95% interval, each cluster's figures, and two other indices.

    Parameters
    ----------
    X
        An array or anything with `__array__`, a list, a frame, an Arrow table or reader, a sparse matrix, an AnnData,
        or a path.
    labels
        A value for each row, the name of a column of `X`, or a Path. Without it the label is chosen as in a file.
    per_point
        Keep each row's score and nearest other cluster too, for `to_frame()`.
    """
    X = materialized(X)
    wants = ["html", "points"] if per_point else ["html"]
    reply = run_scoring("silhouette", X, labels, options, names_of(ScoreOptions, "labels"), wants)
    return Silhouette(reply, labels_in(X, labels, reply.last["result"]["labelColumn"]), index_of(X, labels))


@with_keywords(DensityOptions)
def density(X: object, labels: object = None, *, per_point: bool = False, **options: Unpack[DensityOptions]) -> Density:
    """DISCO, a silhouette along paths of high density. It suits clusters of any shape, and judges the noise too.

    Parameters
    ----------
    X, labels
        As for `silhouette`. The label -1 marks noise.
    per_point
        Keep each row's score and nearest other cluster too, for `to_frame()`.
    """
    X = materialized(X)
    wants = ["html", "points"] if per_point else ["html"]
    reply = run("density", X, labels, with_engine_metric(options, "density"), names_of(DensityOptions, "labels"), wants)
    return Density(reply, labels_in(X, labels, reply.last["result"]["labelColumn"]), index_of(X, labels))


def named_clusterings(X: object, clusterings: object) -> tuple[object, dict[str, object]]:
    """The clusterings as a table or a path, or None if they are columns of X; and the caller's key for each name."""
    if is_a(clusterings, "pandas", "Series") or is_a(clusterings, "polars", "Series"):
        clusterings = {getattr(clusterings, "name", None) or "labels": clusterings}
    elif hasattr(clusterings, "__array__") and not column_names(clusterings) and not are_names(clusterings):
        matrix = np.asarray(clusterings)
        clusterings = list(matrix.reshape(len(matrix), -1).T)
    if clusterings is None or are_names(clusterings):
        return None, {str(key): key for key in column_names(X)}
    if isinstance(clusterings, (list, tuple)):
        table = {f"column {j}": column for j, column in enumerate(clusterings, 1)}
        return table, {name: j for j, name in enumerate(table)}
    keys = {str(key): key for key in column_names(clusterings)}
    return clusterings if is_path(clusterings) else columns_of(clusterings), keys


def are_names(value: object) -> bool:
    is_list = isinstance(value, (list, tuple)) or is_a(value, "pandas", "Index")
    return is_name(value) or is_list and all(map(is_name, cast(Sequence[object], value)))


@with_keywords(CompareOptions)
def compare(
    X: object, clusterings: object = None, *, truth: object = None, **options: Unpack[CompareOptions]
) -> Comparison:
    """Ranks several clusterings of the same rows by their silhouettes or by DISCO, and measures their agreement.

    Parameters
    ----------
    X
        The points, as for `silhouette`. With None there is only the agreement.
    clusterings
        Names of columns of `X`, as in "cell_type,leiden_*"; or a frame, a dict or a matrix with a column of labels for
        each; or a Path to such a file.
    truth
        The name of a column, or the true class of each row.
    """
    X, clusterings = materialized(X), materialized(clusterings)
    table, keys = named_clusterings(X, clusterings)
    listed = list(table) if isinstance(table, Mapping) else None if table is not None else clusterings
    if truth is not None and not is_name(truth):
        if listed is None:
            raise TypeError("truth must be the name of a column, unless the clusterings are named or given as arrays")
        table, truth = {**columns_of(table or {}), "(truth)": truth}, "(truth)"
    if X is None:
        X, table = table, None
    given = {**options, "clusterings": listed, "truth": truth}
    if options.get("by") == "density":
        given = with_engine_metric(given, 'by="density"')
    return Comparison(run_scoring("compare", X, table, given, names_of(CompareOptions, "clusterings", "truth")), keys)


@with_keywords(IntegrationOptions)
def integration(X: object, label: object, batch: object, **options: Unpack[IntegrationOptions]) -> Integration:
    """Scores of scib-metrics, on all cells, for one embedding or for several side by side.

    They are `label_asw`, `batch_asw`, `bras`, `isolated_labels`, `ilisi`, `clisi` and `pcr_comparison`.

    Parameters
    ----------
    X
        The cells, as for `silhouette`. For `embeddings` it may be a dict with a matrix for each.
    label, batch
        Each cell's type and batch: the name of a column of `X`, or a value for each row.
    """
    X = materialized(X)
    roles = {"label": label, "batch": batch}
    arrays = {f"({role})": values for role, values in roles.items() if not is_name(values)}
    columns = {role: values if is_name(values) else f"({role})" for role, values in roles.items()}
    given = with_engine_metric({**options, **columns}, "integration")
    reply = run("integration", X, arrays or None, given, names_of(IntegrationOptions, "label", "batch"))
    return Integration(reply, labels_in(X, label, reply.last["result"]["labelColumn"]))


def clustered(job: str, X: object, options: Mapping[str, object], names: Mapping[str, str]) -> Clustering:
    X = materialized(X)
    return Clustering(run(job, X, None, with_engine_metric(options, "k-means"), names), index_of(X))


@with_keywords(FitOptions)
def kmeans(X: object, k: int | None = None, *, centers: object = None, **options: Unpack[FitOptions]) -> Clustering:
    """k-means. The result has `labels_`, `centers`, `sizes` and `objective`.

    Parameters
    ----------
    X
        The points, as for `silhouette`.
    k
        The number of clusters. It may be left out with `centers`.
    centers
        Where to start: an array with a row for each centre, or the path of a file of them.
    """
    centers = centers if centers is None or is_path(centers) else np.asarray(centers, dtype=float)
    return clustered("kmeans", X, {**options, "k": k, "centers": centers}, names_of(FitOptions, "k", "centers"))


@with_keywords(ChooseKOptions)
def choose_k(X: object, **options: Unpack[ChooseKOptions]) -> Clustering:
    """k-means with the best k from `from_` to `to`, or with `to="auto"`. The result has `k`, `labels_` and `plot`.

    Parameters
    ----------
    X
        The points, as for `silhouette`.
    """
    return clustered("chooseK", X, options, names_of(ChooseKOptions))


@with_keywords(PicOptions)
def pic(X: object, k: int, **options: Unpack[PicOptions]) -> Clustering:
    """Power iteration clustering, for rings and other shapes that k-means cannot find. The result has `labels_`.

    Parameters
    ----------
    X
        The points, as for `silhouette`.
    k
        The number of clusters.
    """
    return clustered("pic", X, {**options, "k": k}, names_of(PicOptions, "k"))
