"""The shapes of the results."""

from __future__ import annotations

from typing import TypedDict


class Cluster(TypedDict):
    label: str
    size: int
    silhouette: float
    interval: list[float] | None
    negativeShare: float
    neighbor: str | None


class Summary(TypedDict):
    """What `silh-stream --json` prints."""

    silhouette: float
    interval: list[float]
    exact: bool
    method: str
    macroSilhouette: float
    sampleSilhouette: float
    metric: str
    points: int
    dimensions: int
    sampleSize: int
    t: int
    seed: int
    skippedRows: int
    clusters: list[Cluster]
    calinskiHarabasz: float | None
    daviesBouldin: float | None
    milliseconds: int


class Diversity(TypedDict):
    """Of what `silh-stream diverse --json` prints."""

    averageDistance: float
    selected: list[list[float]]
    coresetSize: int
