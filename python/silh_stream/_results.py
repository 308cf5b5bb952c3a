"""What the jobs give: the command's JSON as a dict, whose keys are also attributes in snake case."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, cast

import numpy as np
from numpy.typing import NDArray

from ._engine import Reply
from ._inputs import camel_case

if TYPE_CHECKING:
    import pandas


def snake_case(name: str) -> str:
    return re.sub("[A-Z]", lambda letter: f"_{letter[0].lower()}", name)


def frame_of(records: Sequence[Mapping[str, object]], index: str) -> pandas.DataFrame:
    import pandas

    return pandas.DataFrame(list(records)).rename(columns=snake_case).set_index(index)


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
    if numbers is None:
        return values
    spread = np.full(len(values) + int(str(reply.last["result"]["skippedRows"])), missing, values.dtype)
    spread[numbers.astype(int) - 1] = values
    return spread


class Silhouette(Figures):
    """The result of `silhouette`. With `per_point`, a row that was not scored has NaN and None."""

    silhouette: float
    interval: list[float]
    exact: bool
    macro_silhouette: float
    sample_silhouette: float
    calinski_harabasz: float | None
    davies_bouldin: float | None
    clusters: list[dict[str, object]]
    metric: str
    points: int
    dimensions: int
    sample_size: int
    t: int
    seed: int
    skipped_rows: int
    samples: NDArray[np.float64] | None = None
    labels: NDArray[np.object_] | None = None
    neighbors: NDArray[np.object_] | None = None

    def __init__(self, reply: Reply) -> None:
        super().__init__(reply)
        if "scores" in reply.arrays:
            names = np.array([*reply.last["names"], None], object)
            self.samples = by_row(reply, "scores", np.nan).astype("f8", copy=False)
            self.labels, self.neighbors = (names[by_row(reply, key, -1).astype(int)] for key in ("labels", "neighbors"))
            self.neighbors[np.isnan(self.samples)] = None

    def to_pandas(self, per_point: bool = False) -> pandas.DataFrame:
        """A row for each cluster; or for each point, if the job had `per_point`."""
        import pandas

        if not per_point:
            return frame_of(self.clusters, "label")
        if self.samples is None:
            raise ValueError("the points' scores were not kept; pass per_point=True to silhouette()")
        return pandas.DataFrame({"label": self.labels, "neighbor": self.neighbors, "silhouette": self.samples})

    def __float__(self) -> float:
        return float(self.silhouette)

    def __repr__(self) -> str:
        how = "exact" if self.exact else "95% interval {:.5f} to {:.5f}".format(*self.interval)
        return (
            f"<Silhouette {self.silhouette:.5f} ({how}) of {self.points:,} points in {len(self.clusters):,} clusters>"
        )


class Comparison(Figures):
    """The result of `compare`."""

    clusterings: list[dict[str, object]]
    best: str | None
    tied: list[str]
    agreement: list[dict[str, object]]
    missing_labels: list[dict[str, object]]

    def to_pandas(self) -> pandas.DataFrame:
        """A row for each clustering, the best first. `clusters` is their number."""
        records = [
            {**each, "clusters": len(cast(list[object], each.get("clusters", []))) or None} for each in self.clusterings
        ]
        return frame_of(records, "name").sort_values("silhouette", ascending=False)

    def __repr__(self) -> str:
        return f"<Comparison of {len(self.clusterings)} clusterings: best {self.best!r}, tied {self.tied!r}>"


class Integration(Figures):
    """The result of `integration`."""

    label_asw: float | None
    batch_asw: float | None
    bras: float | None
    isolated_labels: float | None
    intervals: dict[str, list[float] | None]
    exact: bool
    types: list[dict[str, object]]
    missing_labels: list[dict[str, object]]

    def to_pandas(self) -> pandas.DataFrame:
        """A row for each cell type."""
        return frame_of(self.types, "label")

    def __repr__(self) -> str:
        scores = {snake_case(name): self[name] and round(cast(float, self[name]), 5) for name in self.intervals}
        return f"<Integration {scores}>"


class Clustering(Figures):
    """The result of `kmeans`, `choose_k` and `pic`. `labels` has the cluster of each row that was read."""

    k: int
    labels: NDArray[np.int32]

    def __init__(self, reply: Reply) -> None:
        super().__init__(reply)
        self.labels = reply.arrays["labels"].astype("i4", copy=False)
        if "centers" in self:
            self.centers = np.array(self["centers"], "f8")

    def __repr__(self) -> str:
        return f"<Clustering of {len(self.labels):,} rows into {self.k} clusters>"
