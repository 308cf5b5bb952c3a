"""Mixed tables, and the metrics that have parameters."""

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import silh_stream
from sklearn import metrics

pytestmark = pytest.mark.filterwarnings("ignore::silh_stream.Notice")

RANDOM = np.random.default_rng(0)
LABELS = np.arange(90) % 3
POINTS = (RANDOM.normal(size=(90, 4)) + LABELS[:, None]) @ RANDOM.normal(size=(4, 4)) * [1, 10, 100, 1000]


def customers():
    frame = pd.DataFrame(
        {
            "age": RANDOM.integers(20, 40, 90) + 10.0 * LABELS,
            "visits": pd.array(RANDOM.integers(0, 9, 90), "Int64"),
            "store": pd.Categorical(RANDOM.choice([7, 12, 550], 90)),
            "plan": np.where(RANDOM.random(90) < 0.7, np.array(["basic", "NA", "None"])[LABELS], "basic"),
            "member": pd.array(RANDOM.random(90) < 0.3 * LABELS, "boolean"),
        }
    )
    for start, name in enumerate(frame):
        frame.loc[start::11, name] = None
    return frame


FRAME = customers()


def gower_matrix(frame, numbers=("age", "visits")):
    terms = []
    for name, column in frame.items():
        values = column.astype(float).to_numpy() if name in numbers else pd.factorize(column)[0].astype(float)
        values = np.where(column.isna(), np.nan, values)
        gaps = np.abs(values[:, None] - values)
        terms.append(gaps / np.nanmax(gaps) if name in numbers else np.sign(gaps))
    return np.nanmean(terms, axis=0)


EXPECTED = metrics.silhouette_samples(gower_matrix(FRAME), LABELS, metric="precomputed")


def in_polars(frame):
    words = pl.from_pandas(frame.astype({"store": "string"}))
    return words.cast({"store": pl.Categorical, "plan": pl.Enum(["basic", "NA", "None"])})


TABLES = {
    "pandas": lambda frame: frame,
    "polars": in_polars,
    "arrow": pa.Table.from_pandas,
    "dict": lambda frame: {name: list(column) for name, column in frame.astype({"store": "string"}).items()},
    "objects": lambda frame: frame.astype({"store": "string"}).to_numpy(),
    "rows": lambda frame: frame.astype({"store": "string"}).to_numpy().tolist(),
}


@pytest.mark.parametrize("kind", TABLES)
def test_gower_takes_categories_and_gaps_from_any_table(kind):
    table = TABLES[kind](FRAME)
    np.testing.assert_allclose(silh_stream.silhouette_samples(table, LABELS, metric="gower"), EXPECTED, atol=1e-12)
    result = silh_stream.silhouette(table, LABELS, metric="gower")
    assert result.silhouette == pytest.approx(EXPECTED.mean(), abs=1e-12)
    assert len(result.categorical_columns) == 3


def test_a_categorical_of_numbers_survives_parquet(tmp_path):
    FRAME.assign(cluster=LABELS).to_parquet(tmp_path / "customers.parquet")
    result = silh_stream.silhouette(tmp_path / "customers.parquet", metric="gower")
    assert result.silhouette == pytest.approx(EXPECTED.mean(), abs=1e-12)


def test_codes_are_named_and_compare_leaves_its_clusterings_out():
    frame = FRAME.astype({"store": float}).assign(a=LABELS, b=np.where(LABELS, "big", "small"))
    ranking = silh_stream.compare(frame, ["a", "b"], metric="gower", categorical=["store"]).to_frame()
    other = metrics.silhouette_score(gower_matrix(FRAME), frame.b, metric="precomputed")
    assert ranking.silhouette[["a", "b"]].tolist() == pytest.approx([EXPECTED.mean(), other], abs=1e-12)
    score = silh_stream.silhouette_score(frame.iloc[:, :5], LABELS, metric="gower", categorical="store")
    assert score == pytest.approx(EXPECTED.mean(), abs=1e-12)


def test_a_gap_under_another_metric_leads_to_gower():
    with pytest.warns(UserWarning, match='metric="gower"'), pytest.raises(ValueError, match='metric="gower"'):
        silh_stream.silhouette(FRAME, LABELS)


SPREAD = RANDOM.normal(size=(4, 4))


@pytest.mark.parametrize(
    ("metric", "keywords", "in_engine"),
    [
        ("minkowski", {}, True),
        ("minkowski", {"p": 3}, True),
        ("minkowski", {"p": 1.5}, True),
        ("minkowski", {"p": np.inf}, True),
        ("minkowski", {"p": 3, "w": [1, 2, 3, 4]}, False),
        ("seuclidean", {}, True),
        ("seuclidean", {"V": [1, 2, 3, 4]}, True),
        ("mahalanobis", {}, True),
        ("mahalanobis", {"VI": SPREAD @ SPREAD.T}, True),
        ("mahalanobis", {"VI": np.diag([1.0, 1, 0, 0])}, False),
    ],
)
def test_the_drop_ins_equal_scikit_learn_with_any_parameters(metric, keywords, in_engine, monkeypatch):
    if in_engine:
        monkeypatch.setattr("silh_stream._metrics.MOST_ROWS", 0)
    expected = metrics.silhouette_samples(POINTS, LABELS, metric=metric, **keywords)
    found = silh_stream.silhouette_samples(POINTS, LABELS, metric=metric, **keywords)
    np.testing.assert_allclose(found, expected, atol=1e-9)


def test_a_singular_covariance_is_an_error():
    with pytest.raises(ValueError, match="singular, since column 5 .* is a linear combination"):
        silh_stream.silhouette_score(np.c_[POINTS, POINTS.sum(axis=1)], LABELS, metric="mahalanobis")
