"""What the jobs give: the command's JSON as a dict, whose keys are also attributes in snake case."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, ClassVar, cast

import numpy as np
from numpy.typing import NDArray

from . import _plots
from ._engine import Reply
from ._fields import as_labels, is_a
from ._labels import narrowed, own_labels
from ._options import camel_case, snake_case

if TYPE_CHECKING:
    import pandas
    from matplotlib.axes import Axes

Records = list[dict[str, object]]

# JSON has these among the other keys of a clustering, but the columns of its frame keep their positions.
LAST_COLUMNS = ["adjusted_mutual_information", "accuracy", "disco", "macro_disco"]


def frame_of(records: Sequence[Mapping[str, object]], index: str) -> pandas.DataFrame:
    import pandas

    return pandas.DataFrame(list(records)).rename(columns=snake_case).set_index(index)


def with_keys(frame: pandas.DataFrame, keys: Sequence[object] | NDArray[np.object_]) -> pandas.DataFrame:
    """The same rows under the caller's own labels."""
    import pandas

    return frame.set_axis(pandas.Index(list(keys), name=frame.index.name, tupleize_cols=False))


def with_index(
    values: NDArray[np.generic], index: pandas.Index | None, name: str
) -> NDArray[np.generic] | pandas.Series:
    if index is None:
        return values
    import pandas

    return pandas.Series(values, index, name=name)


class Figures(dict[str, object]):
    milliseconds: int
    label_column: str | int | None
    coordinate_columns: list[str | int] | None

    def __init__(self, reply: Reply) -> None:
        super().__init__(reply.last["result"])
        self._html = reply.last.get("html")

    def _repr_html_(self) -> str | None:
        return self._html

    def __getattr__(self, name: str) -> object:
        if camel_case(name) not in self:
            raise AttributeError(f"{type(self).__name__} has no {name!r}")
        return self[camel_case(name)]

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *map(snake_case, self)]


def by_row(reply: Reply, name: str, missing: float) -> NDArray[np.generic]:
    """One value for each row of the input, the skipped ones too."""
    values, numbers = reply.arrays[name], reply.arrays.get("rowNumbers")
    skipped = cast(int, reply.last["result"]["skippedRows"])
    if skipped == 0:
        return values
    spread = np.full(len(values) + skipped, missing, values.dtype)
    # Without numbers, only a last row of totals was skipped.
    spread[slice(len(values)) if numbers is None else numbers.astype(int) - 1] = values
    return spread


class PointScores(Figures):
    """What the silhouette and DISCO share: each is the mean of a score for every row."""

    _function: ClassVar[str]
    # The key of the mean, and the name of the rows' column.
    _score: ClassVar[str]
    clusters: list[dict[str, object]]
    metric: str
    points: int
    dimensions: int
    skipped_rows: int
    samples: NDArray[np.float64] | None = None
    labels: NDArray[np.object_] | None = None
    neighbors: NDArray[np.object_] | None = None

    def __init__(self, reply: Reply, labels: object = None, index: pandas.Index | None = None) -> None:
        super().__init__(reply)
        self._index = index
        self._blades = reply.last["blades"]
        self._own = dict(zip(reply.last["names"], own_labels(reply.last["names"], labels), strict=True))
        if "scores" not in reply.arrays:
            return
        self.samples = by_row(reply, "scores", np.nan).astype("f8", copy=False)
        codes, nearest = (by_row(reply, key, -1).astype(int) for key in ("labels", "neighbors"))
        nearest[np.isnan(self.samples)] = -1
        names = np.array([*self._own, None], object)
        self.labels, self.neighbors = names[codes], names[nearest]
        own = np.fromiter([*self._own.values(), None], object)
        self._neighbors = own[nearest] if (nearest < 0).any() else narrowed(own[:-1])[nearest]
        given = cast("pandas.Series", labels).array if is_a(labels, "pandas", "Series") else as_labels(labels)
        self._labels = self.labels if labels is None else given.copy()

    def _scores(self) -> NDArray[np.float64]:
        if self.samples is None:
            raise ValueError(f"the points' scores were not kept; pass per_point=True to {self._function}()")
        return self.samples

    def _groups(self) -> Records:
        return self.clusters

    @property
    def labels_(self) -> NDArray[np.generic] | pandas.Series | None:
        """With `per_point`, each row's label as it was given. It is a Series if the input has an index."""
        return None if self.samples is None else with_index(self._labels, self._index, "label")

    @property
    def neighbors_(self) -> NDArray[np.generic] | pandas.Series | None:
        """With `per_point`, the nearest other cluster of each row, as `labels_` names it."""
        return None if self.samples is None else with_index(self._neighbors, self._index, "neighbor")

    def to_frame(self, per_point: bool | None = None) -> pandas.DataFrame:
        """A row for each input row, if the job had `per_point`; else, or with False, one for each cluster."""
        import pandas

        if not (self.samples is not None if per_point is None else per_point):
            return with_keys(self.to_pandas(), [self._own[str(each["label"])] for each in self._groups()])
        scores = self._scores()
        return pandas.DataFrame({"label": self._labels, "neighbor": self._neighbors, self._score: scores}, self._index)

    def to_pandas(self, per_point: bool = False) -> pandas.DataFrame:
        """As `to_frame`, but with the labels as text, and by cluster unless `per_point`."""
        import pandas

        if not per_point:
            return frame_of(self._groups(), "label")
        columns = {"label": self.labels, "neighbor": self.neighbors, self._score: self._scores()}
        return pandas.DataFrame(columns, self._index)

    def __float__(self) -> float:
        return float(cast(float, self[self._score]))


class Silhouette(PointScores):
    """The result of `silhouette`. With `per_point`, a row that was not scored has NaN and None."""

    _function = "silhouette"
    _score = "silhouette"
    silhouette: float
    interval: list[float]
    exact: bool
    method: str
    macro_silhouette: float
    sample_silhouette: float
    calinski_harabasz: float | None
    davies_bouldin: float | None
    sample_size: int
    t: int
    seed: int

    def plot(self, ax: Axes | None = None) -> Axes:
        """Each cluster's scores, sorted, with the mean as a line."""
        return _plots.blades(ax, self._blades, "silhouette", self.silhouette, len(self.clusters))

    def __repr__(self) -> str:
        how = "exact" if self.exact else "95% interval {:.5f} to {:.5f}".format(*self.interval)
        return (
            f"<Silhouette {self.silhouette:.5f} ({how}) of {self.points:,} points in {len(self.clusters):,} clusters>"
        )


class Density(PointScores):
    """The result of `density`. `clusters` is without the noise, which is the last row of a frame of the clusters."""

    _function = "density"
    _score = "disco"
    disco: float
    macro_disco: float | None
    noise: dict[str, object] | None
    min_points: int

    def _groups(self) -> Records:
        return [*self.clusters, self.noise] if self.noise else self.clusters

    def plot(self, ax: Axes | None = None) -> Axes:
        """The scores of each cluster and of the noise, sorted, with the mean as a line."""
        noise = str(self.noise["label"]) if self.noise else None
        return _plots.blades(ax, self._blades, "DISCO", self.disco, len(self._groups()), noise)

    def __repr__(self) -> str:
        noise = f", with {self.noise['size']:,} as noise" if self.noise else ""
        return f"<Density: DISCO {self.disco:.5f} of {self.points:,} points in {len(self.clusters):,} clusters{noise}>"


class Comparison(Figures):
    """The result of `compare`."""

    clusterings: list[dict[str, object]]
    by: str
    best: str | None
    tied: list[str]
    doubts: list[str]
    agreement: list[dict[str, object]]
    missing_labels: list[dict[str, object]]

    def __init__(self, reply: Reply, keys: Mapping[str, object] | None = None) -> None:
        super().__init__(reply)
        self._keys = dict(keys or {})

    @property
    def best_(self) -> object:
        """The best clustering by its key in the dict or frame that was given, or by its position from 0."""
        return self._keys.get(self.best or "", self.best)

    def to_frame(self) -> pandas.DataFrame:
        """A row for each clustering, the best first, under the keys of `best_`. `clusters` is their number."""
        frame = self.to_pandas()
        return with_keys(frame, [self._keys.get(name, name) for name in frame.index])

    def plot(self, ax: Axes | None = None) -> Axes:
        """Each clustering's score, the best first; or, without coordinates, the agreement of each pair."""
        if self.by == "density":
            ranked = sorted(self.clusterings, key=lambda each: -cast(float, each.get("disco", -np.inf)))
            series: _plots.Series = {
                "DISCO": [(each.get("disco"), None) for each in ranked],
                "silhouette": [(each["silhouette"], each["interval"]) for each in ranked],
            }
            return _plots.bars(ax, [str(each["name"]) for each in ranked], series, "DISCO, beside the silhouette")
        scored = [each for each in self.clusterings if each["silhouette"] is not None]
        if not scored:
            pairs = {f"{each['a']} and {each['b']}": (each["adjustedRand"], None) for each in self.agreement}
            return _plots.dots(ax, pairs, "adjusted Rand index")
        scored.sort(key=lambda each: -cast(float, each["silhouette"]))
        scores = {str(each["name"]): (each["silhouette"], each["interval"]) for each in scored}
        return _plots.dots(ax, scores, "silhouette, with its 95% interval")

    def to_pandas(self) -> pandas.DataFrame:
        """As `to_frame`, but with the names as text."""
        records = [
            {**each, "clusters": len(cast(list[object], each.get("clusters", []))) or None} for each in self.clusterings
        ]
        frame = frame_of(records, "name")
        last = [name for name in LAST_COLUMNS if name in frame]
        frame = frame[[*frame.columns.drop(last), *last]]
        return frame.sort_values("disco" if "disco" in frame else "silhouette", ascending=False, kind="stable")

    def __repr__(self) -> str:
        by = " by density" if self.by == "density" else ""
        verdict = f"<Comparison of {len(self.clusterings)} clusterings{by}: best {self.best!r}, tied {self.tied!r}>"
        return "\n".join([verdict, *self.doubts])


class Integration(Figures):
    """The result of `integration`. With several embeddings, the scores and the types are those of the first."""

    label_asw: float | None
    batch_asw: float | None
    bras: float | None
    isolated_labels: float | None
    ilisi: float | None
    clisi: float | None
    pcr_comparison: float | None
    intervals: dict[str, list[float] | None]
    exact: bool
    types: list[dict[str, object]]
    missing_labels: list[dict[str, object]]
    # Only with the option of this name.
    embeddings: Records

    def __init__(self, reply: Reply, labels: object = None) -> None:
        super().__init__(reply)
        self._own = own_labels([str(each["label"]) for each in self.types], labels)

    def _embeddings(self) -> Records:
        if "embeddings" in self:
            return self.embeddings
        columns = self.coordinate_columns or []
        return [{**self, "name": columns[0] if len(columns) == 1 else "X"}]

    def _score_names(self) -> list[str]:
        """One embedding alone has nothing to be compared with."""
        return [name for name in self.intervals if name != "pcrComparison" or len(self._embeddings()) > 1]

    def to_frame(self, per_embedding: bool = False) -> pandas.DataFrame:
        """A row for each cell type, under the label that it was given; or one for each embedding, with its scores."""
        if not per_embedding:
            return with_keys(self.to_pandas(), self._own)
        records = [
            {"embedding": each["name"], **{name: each[name] for name in self.intervals}} for each in self._embeddings()
        ]
        return frame_of(records, "embedding").astype(float)

    def plot(self, ax: Axes | None = None) -> Axes:
        """The scores with their intervals. Each of several embeddings has a colour."""
        names, meaning = self._score_names(), "score, with its 95% interval; higher is better"
        series = {
            str(each["name"]): [(each[name], cast(Mapping[str, object], each["intervals"])[name]) for name in names]
            for each in self._embeddings()
        }
        rows = [snake_case(name) for name in names]
        if len(series) > 1:
            return _plots.bars(ax, rows, series, meaning)
        ax = _plots.dots(ax, dict(zip(rows, *series.values(), strict=True)), meaning)
        ax.set_xlim(0, 1)
        return ax

    def to_pandas(self) -> pandas.DataFrame:
        """As `to_frame`, but with the labels as text."""
        return frame_of(self.types, "label")

    def __repr__(self) -> str:
        def rounded(scores: Mapping[str, object]) -> dict[str, object]:
            return {
                snake_case(name): scores[name] and round(cast(float, scores[name]), 5) for name in self._score_names()
            }

        if "embeddings" not in self:
            return f"<Integration {rounded(self)}>"
        lines = "".join(f"\n  {each['name']}: {rounded(each)}" for each in self.embeddings)
        return f"<Integration{lines}>"


class Clustering(Figures):
    """The result of `kmeans`, `choose_k` and `pic`. `labels` has the cluster of each row that was read."""

    k: int
    labels: NDArray[np.int32]
    skipped_rows: int
    # Not every job has each of these.
    centers: NDArray[np.float64]
    sizes: list[int]
    objective: float
    candidates: Records

    def __init__(self, reply: Reply, index: pandas.Index | None = None) -> None:
        super().__init__(reply)
        self._index = index
        self._labels = by_row(reply, "labels", -1)
        self.labels = reply.arrays["labels"].astype("i4", copy=False)
        if "centers" in self:
            self.centers = np.array(self["centers"], "f8")

    @property
    def labels_(self) -> NDArray[np.generic] | pandas.Series:
        """The cluster of each input row, or -1 for one that was skipped. It is a Series if the input has an index."""
        return with_index(self._labels, self._index, "cluster")

    def to_frame(self) -> pandas.DataFrame:
        """`labels_` as the column `cluster`."""
        import pandas

        return pandas.DataFrame({"cluster": self._labels}, self._index)

    def plot(self, ax: Axes | None = None) -> Axes:
        """For `choose_k`, the score that chose against k. Otherwise the size of each cluster."""
        if "candidates" not in self:
            return _plots.sizes(ax, self.sizes)
        return _plots.choice(ax, self.candidates, cast(Records, self.get("searched", [])), self.k, str(self["by"]))

    def __repr__(self) -> str:
        return f"<Clustering of {len(self.labels):,} rows into {self.k} clusters>"
