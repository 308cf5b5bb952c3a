"""Rows of zeros under `cosine`, such as empty documents, as Spark's evaluator scores them.

It puts such a row at distance 1 from every row, itself included. The engine refuses a row without a direction, so each
gets an axis of its own, which is at distance 1 from all other rows. What its distance from itself adds is then known.
"""

from __future__ import annotations

from pyspark.sql import Column, DataFrame, Window
from pyspark.sql import functions as F
from pyspark.sql.types import StructType

from .results import Summary
from .rows import VECTOR

ROLES = ["cluster", "w"]
NOISE_LABEL = "-1"


def vector(size: Column, indices: Column, values: Column) -> Column:
    return F.struct(F.lit(0), size, indices, values).cast(VECTOR)


def as_sparse(columns: DataFrame) -> DataFrame:
    """`columns` are those of `selected`. The features become `size`, `indices` and `values`."""
    roles = [name for name in columns.columns if name in ROLES]
    numbers = [name for name in columns.columns if name not in ROLES]
    is_vector = isinstance(columns.schema[numbers[0]].dataType, StructType)
    values = (
        F.col("features.values") if is_vector else F.col("features") if numbers == ["features"] else F.array(*numbers)
    )
    size, indices = F.size(values), F.transform(values, lambda _, index: index)
    if is_vector:
        size, indices = F.coalesce("features.size", size), F.coalesce("features.indices", indices)
    return columns.select(
        size.alias("size"), indices.alias("indices"), values.cast("array<double>").alias("values"), *roles
    )


def is_empty() -> Column:
    return F.coalesce(F.forall("values", lambda value: value == 0), F.lit(False))


def with_own_axes(rows: DataFrame, count: int) -> DataFrame:
    """`rows` are from `as_sparse`, and `count` of them are empty."""
    roles = [name for name in rows.columns if name in ROLES]
    size = F.col("size") + count
    others = F.when(F.col("values").isNotNull(), vector(size, F.col("indices"), F.col("values")))
    # Empty rows with the same label and weight are alike, so any order among them gives the same rows.
    axis = F.col("size") + F.row_number().over(Window.partitionBy(F.lit(0)).orderBy(*roles)) - 1
    own = vector(size, F.array(axis), F.array(F.lit(1.0)))
    kept = rows.where(~is_empty()).select(others.alias("features"), *roles)
    return kept.union(rows.where(is_empty()).select(own.alias("features"), *roles))


def with_self_distances(summary: Summary, rows: DataFrame, count: int, noise: str) -> Summary:
    """An empty row of weight w in a cluster of weight W scores -w / W, and not 0, unless it is alone."""
    weight = F.col("w") if "w" in rows.columns else F.lit(1.0)
    is_good = F.forall("values", lambda value: F.abs(value) < float("inf")) & (weight >= 0) & (weight < float("inf"))
    sums = (
        rows.where(is_good & F.col("cluster").isNotNull())
        .groupBy(F.regexp_replace(F.col("cluster").cast("string"), r"^(-?\d+)\.0$", "$1").alias("label"))
        .agg(
            F.sum(weight).alias("all"),
            F.sum(F.when(is_empty() & (weight > 0), weight * weight)).alias("empty"),
            F.max(weight).alias("most"),
        )
        .collect()
    )
    counted = [each for each in sums if each["label"] != NOISE_LABEL or noise != "drop"]
    shifts = {
        each["label"]: (-each["empty"] / each["all"] ** 2, each["all"])
        for each in counted
        if each["empty"] and each["most"] < each["all"] and (each["label"] != NOISE_LABEL or noise == "cluster")
    }
    for cluster in summary["clusters"]:
        shift = shifts.get(cluster["label"], (0, 0))[0]
        cluster["silhouette"] += shift
        cluster["interval"] = cluster["interval"] and [end + shift for end in cluster["interval"]]
        summary["macroSilhouette"] += shift / len(summary["clusters"])
    whole = sum(shift * size for shift, size in shifts.values()) / sum(each["all"] for each in counted)
    summary["silhouette"] += whole
    summary["interval"] = [end + whole for end in summary["interval"]]
    summary["dimensions"] -= count
    # These two are Euclidean, and the new axes would change them.
    summary["calinskiHarabasz"] = summary["daviesBouldin"] = None
    return summary
