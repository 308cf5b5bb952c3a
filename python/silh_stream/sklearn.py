"""Estimators and scorers for scikit-learn's pipelines and searches. This module needs scikit-learn."""

from __future__ import annotations

import numbers
from collections.abc import Mapping
from typing import TYPE_CHECKING, cast

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.base import BaseEstimator, ClusterMixin, clone
from sklearn.pipeline import Pipeline
from sklearn.utils import check_random_state
from sklearn.utils.validation import check_is_fitted, validate_data

from ._dropin import silhouette_score
from ._engine import InputError, UsageError
from ._fields import length_of, matrix_field
from ._inputs import run
from ._jobs import clustered
from ._metrics import with_engine_metric
from ._options import spelled
from ._results import Clustering
from ._types import FilePath

if TYPE_CHECKING:
    from sklearn.utils import Tags
    from typing_extensions import Self

__all__ = ["AutoKMeans", "KMeans", "density_scorer", "silhouette_scorer"]

RandomState = int | np.random.RandomState | None

# The estimators' parameter for each option of the engine.
NAMES = {
    "k": "n_clusters",
    "init": "init",
    "centers": "init",
    "restarts": "n_init",
    "maxIterations": "max_iter",
    "tolerance": "tol",
    "metric": "metric",
    "seed": "random_state",
    "weight": "sample_weight",
    "workers": "n_jobs",
    "tmpDir": "tmp_dir",
    "from": "min_clusters",
    "to": "max_clusters",
    "by": "criterion",
}
INITS = {"k-means++": "kmeans++", "k-means||": "kmeans-parallel"}
WORST_SCORE = -1.0
NOISE = -1


def rows_and_labels(estimator: BaseEstimator, X: object) -> tuple[BaseEstimator, object, NDArray[np.generic]]:
    """The last step of a fitted pipeline, the rows that it sees, and the clusters that it gives them."""
    while isinstance(estimator, Pipeline):
        X, estimator = estimator[:-1].transform(X) if len(estimator) > 1 else X, estimator[-1]
    labels = estimator.predict(X) if hasattr(estimator, "predict") else clone(estimator).fit_predict(X)
    return estimator, X, labels


def silhouette_scorer(estimator: BaseEstimator, X: object, y: object = None) -> float:
    """The silhouette of the clusters that a fitted estimator gives `X`, for `scoring=` in a search.

    A pipeline is scored on what its last step sees. An estimator without `predict`, such as DBSCAN, is fitted to `X`
    afresh. One cluster, or one for each row, has no silhouette, and scores -1, so that the search goes on.
    """
    estimator, X, labels = rows_and_labels(estimator, X)
    if not 1 < len(np.unique(labels)) < len(labels):
        return WORST_SCORE
    own = isinstance(estimator, CentreEstimator)
    return silhouette_score(X, labels, **({"metric": estimator.metric, "tmp_dir": estimator.tmp_dir} if own else {}))


def density_scorer(
    estimator: BaseEstimator, X: object, y: object = None, *, min_points: int = 5, metric: str | None = None
) -> float:
    """DISCO of the clusters that a fitted estimator gives `X`, with -1 as noise, for `scoring=` in a search.

    Pipelines and estimators without `predict` are scored as by `silhouette_scorer`. All noise scores -1, and one
    cluster without noise 0. Set the keywords with `functools.partial`.

    Parameters
    ----------
    min_points
        A row's density is judged by so many nearest rows, itself counted.
    metric
        "euclidean", "cosine", or "haversine" of radians. By default the estimator's if it is one of these, and else
        "euclidean".
    """
    estimator, X, labels = rows_and_labels(estimator, X)
    theirs = getattr(estimator, "metric", None)
    if "precomputed" in (theirs, getattr(estimator, "affinity", None)):
        raise UsageError("density_scorer needs coordinates, but the estimator takes a precomputed matrix")
    # The engine gives the same, but after it has built the tree, and with a warning for each such candidate.
    if len(np.unique(labels)) == 1:
        return WORST_SCORE if labels[0] == NOISE else 0.0
    metric = metric or (theirs if theirs in ("cosine", "haversine") else "euclidean")
    options = {
        "metric": metric,
        "min_points": min_points,
        "features": "all",
        "keep_totals": True,
        "tmp_dir": estimator.tmp_dir if isinstance(estimator, CentreEstimator) else None,
    }
    # scikit-learn's haversine takes radians.
    rows = matrix_field("X", X, np.degrees if metric == "haversine" else None)
    reply = run("density", rows, labels, with_engine_metric(options, "density"), spelled(["metric", "min_points"]))
    return float(cast(float, reply.last["result"]["disco"]))


class CentreEstimator(ClusterMixin, BaseEstimator):  # type: ignore[misc]
    """What the two estimators share: each row belongs to its nearest centre."""

    n_init: int | str
    tol: float | None
    metric: str
    random_state: RandomState
    n_jobs: int | None
    tmp_dir: FilePath | None
    cluster_centers_: NDArray[np.float64]

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        return tags

    def _checked(self, X: object, reset: bool, **checks: object) -> object:
        return validate_data(self, X, reset=reset, accept_sparse="csr", dtype=[np.float64, np.float32], **checks)

    def _run(self, job: str, X: object, options: Mapping[str, object]) -> Clustering:
        workers = self.n_jobs if self.n_jobs and self.n_jobs > 0 else None
        has = {*self.get_params(), "sample_weight"}
        names = {option: name for option, name in NAMES.items() if name in has}
        return clustered(job, X, {"metric": self.metric, "workers": workers, "tmp_dir": self.tmp_dir, **options}, names)

    def _fit(self, job: str, X: object, sample_weight: ArrayLike | None, options: Mapping[str, object]) -> Clustering:
        state = self.random_state
        weights = None if sample_weight is None else np.asarray(sample_weight, float)
        if weights is not None and weights.shape not in [(), (length_of(X),)]:
            raise ValueError(f"sample_weight has the shape {weights.shape}, but X has {length_of(X)} rows")
        if weights is not None and not weights.any():
            raise ValueError("sample_weight needs at least one weight that is not zero")
        shared = {
            "restarts": None if self.n_init == "auto" else self.n_init,
            "tolerance": self.tol,
            "seed": state if isinstance(state, numbers.Integral) else check_random_state(state).randint(2**31 - 1),
            "weight": None if weights is None else np.broadcast_to(weights, length_of(X)),
        }
        result = self._run(job, X, {**shared, **options})
        self.cluster_centers_ = result.centers
        self.labels_ = result.labels
        return result

    def _assigned(self, X: object) -> Clustering:
        check_is_fitted(self)
        return self._run("assign", self._checked(X, False), {"centers": self.cluster_centers_})

    def predict(self, X: object) -> NDArray[np.int32]:
        """The index of each row's nearest centre."""
        return self._assigned(X).labels

    def score(self, X: object, y: object = None) -> float:
        """Minus the sum of squared distances to the nearest centres, as for scikit-learn's KMeans."""
        return -cast(float, self._assigned(X)["cost"])


class KMeans(CentreEstimator):
    """k-means in the engine, with the parameters and attributes of scikit-learn's.

    Parameters
    ----------
    n_clusters
        The number of clusters.
    init
        "k-means++", "random", "k-means||", "coreset", or an array with a row for each centre.
    n_init
        How many models to fit, of which the cheapest is kept. "auto" is one.
    max_iter
        The most steps of Lloyd's algorithm. With None a large input starts from the fit to a sample.
    tol
        It stops when a step saves less than this share of the cost. None is 1e-5, or 1e-3 for a large job.
    metric
        "euclidean", or "cosine" for spherical k-means.
    random_state, n_jobs
        As in scikit-learn, except that all cores are used by default.
    tmp_dir
        The folder for temporary files.

    Attributes
    ----------
    cluster_centers_, labels_, inertia_, n_iter_, n_features_in_
    """

    def __init__(
        self,
        n_clusters: int = 8,
        *,
        init: str | ArrayLike = "k-means++",
        n_init: int | str = "auto",
        max_iter: int | None = None,
        tol: float | None = None,
        metric: str = "euclidean",
        random_state: RandomState = None,
        n_jobs: int | None = None,
        tmp_dir: FilePath | None = None,
    ) -> None:
        self.n_clusters = n_clusters
        self.init = init
        self.n_init = n_init
        self.max_iter = max_iter
        self.tol = tol
        self.metric = metric
        self.random_state = random_state
        self.n_jobs = n_jobs
        self.tmp_dir = tmp_dir

    def fit(self, X: object, y: object = None, sample_weight: ArrayLike | None = None) -> Self:
        """Every column of `X` is a coordinate. It is an error if `X` has fewer distinct rows than `n_clusters`."""
        X = self._checked(X, True)
        if isinstance(self.n_clusters, numbers.Integral) and length_of(X) < self.n_clusters:
            raise InputError(f"n_samples={length_of(X)} should be >= n_clusters={self.n_clusters}")
        start: dict[str, object] = (
            {"init": INITS.get(self.init, self.init)}
            if isinstance(self.init, str)
            else {"centers": np.asarray(self.init, float), "restarts": None}
        )
        result = self._fit("kmeans", X, sample_weight, {"k": self.n_clusters, "max_iterations": self.max_iter, **start})
        self.inertia_ = cast(float, result["cost"])
        # The pass that finds nothing to move is a step to scikit-learn.
        self.n_iter_ = max(1, cast(int, result["iterations"]))
        return self


class AutoKMeans(CentreEstimator):
    """k-means that chooses its number of clusters, as `choose_k` does.

    Parameters
    ----------
    min_clusters, max_clusters
        The range of k. "auto" searches a sample up to some hundreds.
    criterion
        "silhouette", "elbow" or "knee".
    n_init, tol, metric, random_state, n_jobs, tmp_dir
        As for `KMeans`.

    Attributes
    ----------
    n_clusters_, cluster_centers_, labels_, inertia_, n_features_in_
    choice_
        The result of `choose_k`, with `candidates` and `plot()`.
    """

    def __init__(
        self,
        *,
        min_clusters: int = 2,
        max_clusters: int | str = "auto",
        criterion: str = "silhouette",
        n_init: int | str = "auto",
        tol: float | None = None,
        metric: str = "euclidean",
        random_state: RandomState = None,
        n_jobs: int | None = None,
        tmp_dir: FilePath | None = None,
    ) -> None:
        self.min_clusters = min_clusters
        self.max_clusters = max_clusters
        self.criterion = criterion
        self.n_init = n_init
        self.tol = tol
        self.metric = metric
        self.random_state = random_state
        self.n_jobs = n_jobs
        self.tmp_dir = tmp_dir

    def fit(self, X: object, y: object = None, sample_weight: ArrayLike | None = None) -> Self:
        """Every column of `X` is a coordinate."""
        X = self._checked(X, True, ensure_min_samples=2)
        search = {"from_": self.min_clusters, "to": self.max_clusters, "by": self.criterion}
        self.choice_ = self._fit("chooseK", X, sample_weight, search)
        self.n_clusters_ = self.choice_.k
        candidates = cast("list[dict[str, float]]", self.choice_["candidates"])
        self.inertia_ = next(each["cost"] for each in candidates if each["k"] == self.n_clusters_)
        return self
