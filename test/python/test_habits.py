"""Frames, labels, indexes, keywords and plots, as a user of Python expects them."""

import inspect
import json
import pickle
import pydoc
import re
from pathlib import Path

import anndata
import matplotlib
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import silh_stream as ss
import xarray
from scipy.sparse import dok_array
from sklearn import metrics

matplotlib.use("agg")
pytestmark = pytest.mark.filterwarnings("ignore")
ROOT = Path(__file__).parents[2]
random = np.random.default_rng(1)
KINDS = random.integers(0, 3, 90)
POINTS = random.normal(size=(90, 2)) + 4 * np.eye(3, 2)[KINDS]
RUNS = {"k2": KINDS // 2, "k3": KINDS}
FRAME = pd.DataFrame(POINTS, columns=["x", "y"], index=[f"row {i}" for i in random.permutation(90)])
SAMPLES = metrics.silhouette_samples(POINTS, KINDS)
SCORE = pytest.approx(SAMPLES.mean())


@pytest.mark.parametrize("library", [pd.DataFrame, pl.DataFrame, pa.table, dict])
def test_labels_that_are_columns_of_the_frame_are_no_coordinates(library):
    table = library({"x": POINTS[:, 0], "y": POINTS[:, 1], "km": KINDS})
    for labels in (table["km"], KINDS, KINDS.tolist(), pd.Series(KINDS, name="km").map("type {}".format)):
        assert ss.silhouette(table, labels).silhouette == SCORE


def test_nor_are_the_clusterings_that_are_compared_or_the_rest_of_their_sweep():
    frame = FRAME.assign(**RUNS, k4=KINDS + 3 * (POINTS[:, 0] > 4))
    found = ss.compare(frame, frame[["k2", "k3"]])
    expected = [metrics.silhouette_score(POINTS, labels) for labels in RUNS.values()]
    assert [each["silhouette"] for each in found.clusterings] == pytest.approx(expected)
    assert ss.silhouette(frame, frame.k3, columns=["x", "y", "k3"]).dimensions == 3


class OnlyArray:
    def __array__(self, dtype=None, copy=None):
        return POINTS


@pytest.mark.parametrize(
    "X",
    [xarray.DataArray(POINTS, dims=["index", "columns"]), pl.from_pandas(FRAME).lazy(), OnlyArray(), dok_array(POINTS)],
    ids=type,
)
def test_all_functions_take_the_same_inputs(X):
    assert ss.silhouette(X, KINDS).silhouette == ss.silhouette_score(X, KINDS) == SCORE
    assert ss.compare(X, RUNS).best == "k3"
    assert ss.integration(X, KINDS, np.arange(90) % 2).label_asw == pytest.approx((SAMPLES.mean() + 1) / 2)
    assert ss.kmeans(X, 3).centers.shape == (3, 2)
    assert len(ss.choose_k(X, to=4).labels) == len(ss.pic(X, 2).labels) == 90


def largest_gap(a, b):
    return np.abs(a - b).max()


@pytest.mark.parametrize("metric", ["l2", "cityblock", "seuclidean", largest_gap])
def test_all_functions_take_the_same_metrics(metric, tmp_path):
    expected = metrics.silhouette_samples(POINTS, KINDS, metric=metric)
    table = FRAME.assign(id=range(90), cluster=KINDS)
    table.to_csv(tmp_path / "rows.csv", index=False)
    inputs = [(POINTS, KINDS), (table, None), (pl.from_pandas(table), "cluster"), (tmp_path / "rows.csv", None)]
    for X, labels in inputs:
        found = ss.silhouette(X, labels, metric=metric, per_point=True)
        np.testing.assert_allclose(found.samples, expected, atol=1e-9)
        assert found.dimensions == 2
    for X, clusterings in [(POINTS, RUNS), (FRAME.assign(**RUNS), None)]:
        assert ss.compare(X, clusterings, metric=metric).clusterings[1]["silhouette"] == pytest.approx(expected.mean())


def test_a_job_that_needs_coordinates_takes_aliases_and_refuses_functions():
    assert ss.kmeans(POINTS, 3, metric="l2").objective == ss.kmeans(POINTS, 3).objective
    assert ss.integration(POINTS, KINDS, np.arange(90) % 2, metric="l1").label_asw > 0.5
    with pytest.raises(ss.UsageError, match="only the engine's own metrics"):
        ss.kmeans(POINTS, 3, metric=largest_gap)


def test_booleans_are_features_where_the_labels_come_separately():
    dummies = pd.get_dummies(FRAME.assign(side=np.where(np.arange(90) % 2, "left", "right")))
    expected = pytest.approx(metrics.silhouette_score(dummies, KINDS))
    assert (
        ss.silhouette(dummies, KINDS).silhouette == ss.silhouette(pl.from_pandas(dummies), KINDS).silhouette == expected
    )
    assert ss.compare(dummies, RUNS).clusterings[1]["silhouette"] == expected
    assert ss.silhouette(dummies.assign(cluster=KINDS)).silhouette == SCORE
    assert ss.silhouette(FRAME.assign(far=KINDS > 0), KINDS > 0).dimensions == 2


def test_the_drop_ins_use_every_column_of_any_table():
    frame = FRAME.reset_index(drop=True).assign(id=np.arange(90), cluster=KINDS, flag=KINDS == 1)
    frame.iloc[-1, :3] = frame.iloc[:-1, :3].sum()
    tables = [pl.from_pandas(frame), pa.table(frame), dict(frame), frame.to_records(index=False)]
    for metric in ("euclidean", "seuclidean"):
        expected = pytest.approx(metrics.silhouette_score(frame, KINDS, metric=metric))
        for table in [frame, *tables, pa.table(frame).to_reader(), pa.table(frame.set_axis(np.arange(90) ** 2))]:
            assert ss.silhouette_score(table, KINDS, metric=metric) == expected


def test_the_drop_ins_take_exact_and_tolerance():
    points = random.normal(size=(12_000, 150))
    labels = (points[:, 0] > 0).astype(int)
    exact = ss.silhouette_score(points, labels, exact=True)
    assert exact == ss.silhouette(points, labels, exact=True).silhouette
    assert exact != ss.silhouette_score(points, labels, tolerance=0.01) == pytest.approx(exact, abs=0.01)
    own = ss.silhouette_score(POINTS, KINDS, metric=lambda a, b, tolerance: largest_gap(a, b) ** tolerance, tolerance=2)
    assert own == pytest.approx(metrics.silhouette_score(POINTS, KINDS, metric=lambda a, b: largest_gap(a, b) ** 2))


@pytest.mark.parametrize("missing", [np.nan, pd.NA, None])
@pytest.mark.parametrize("container", [list, lambda labels: np.array(labels, object)])
def test_nan_and_na_are_missing_labels(missing, container):
    labels = container([missing, *(f"type {kind}" for kind in KINDS[1:])])
    with pytest.raises(ss.InputError, match="row 1.*missing label"):
        ss.silhouette(POINTS, labels)
    found = ss.silhouette(POINTS, labels, skip_bad_rows=True)
    assert found.silhouette == pytest.approx(metrics.silhouette_score(POINTS[1:], KINDS[1:]))
    with pytest.raises(ValueError, match="contains NaN"):
        ss.silhouette_score(POINTS, labels)


def test_a_column_of_tuples_does_not_displace_the_embedding():
    obs = FRAME[[]].assign(leiden=pd.Categorical(KINDS), place=[(row, 2 * row) for row in range(90)])
    cells = anndata.AnnData(obs=obs, obsm={"X_pca": POINTS})
    assert ss.silhouette(cells).silhouette == SCORE
    assert ss.silhouette(cells, columns="place").coordinate_columns == ["place"]
    assert ss.kmeans(cells, 3).labels_.index.equals(cells.obs_names)


OWN = {
    "integers": np.array([10, -2, 3]),
    "floats": np.array([0.5, 1.0, 1e-7]),
    "words that are numbers": np.array(["1", "01", "true"], object),
    "dates": pd.to_datetime(["2020-01-01 00:00", "2021-06-01 12:00", "1969-01-01 00:00"]).to_numpy(),
}


@pytest.mark.parametrize("kind", OWN)
def test_results_have_the_callers_labels_and_index(kind):
    labels = pd.Series(OWN[kind][KINDS], FRAME.index, name="own")
    for found in (
        ss.silhouette(FRAME, labels, per_point=True),
        ss.silhouette(FRAME.join(labels), "own", per_point=True),
    ):
        pd.testing.assert_series_equal(found.labels_, labels.rename("label"))
        assert set(found.neighbors_) <= set(labels) and (found.neighbors_ != labels).all()
        assert set(found.to_frame(per_point=False).index) == set(labels)
        for table in (found.to_frame(), found.to_pandas(per_point=True)):
            np.testing.assert_allclose(FRAME[::-1].assign(score=table["silhouette"])["score"], SAMPLES[::-1])
        assert all(isinstance(label, str) for label in found.labels)


@pytest.mark.parametrize("kind", ["Int64", "category"])
def test_labels_keep_their_type_in_pandas(kind):
    labels = pd.Series(KINDS, FRAME.index, kind, "label").mask(np.arange(90) == 0)
    found = ss.silhouette(FRAME, labels, per_point=True, skip_bad_rows=True)
    pd.testing.assert_series_equal(found.labels_, labels)
    assert found.to_frame(per_point=False).index.dtype.kind == "i"


def test_skipped_rows_keep_their_entries():
    gapped = FRAME.assign(x=FRAME.x.where(np.arange(90) != 3))
    found = ss.silhouette(gapped, KINDS, skip_bad_rows=True, per_point=True).to_frame()
    assert found.index.equals(FRAME.index) and list(found["label"]) == list(KINDS)
    assert list(np.flatnonzero(found["silhouette"].isna())) == list(np.flatnonzero(found["neighbor"].isna())) == [3]
    for result in (ss.kmeans(gapped, 3, skip_bad_rows=True), ss.pic(gapped.to_numpy(), 2, skip_bad_rows=True)):
        assert np.array_equal(result.labels_, np.insert(result.labels, 3, -1))
    assert ss.kmeans(FRAME, 3).to_frame().index.equals(FRAME.index)


def test_the_best_clustering_has_the_callers_key():
    by_k = {2: RUNS["k2"], 3: RUNS["k3"]}
    assert (ss.compare(POINTS, by_k).best, ss.compare(POINTS, by_k).best_) == ("3", 3)
    assert list(ss.compare(POINTS, pd.DataFrame(by_k)).to_frame().index) == [3, 2]
    assert ss.compare(POINTS, list(by_k.values())).best_ == 1
    assert ss.compare(POINTS, KINDS).best_ == 0
    assert list(ss.integration(POINTS, KINDS, np.arange(90) % 2).to_frame().index) == [0, 1, 2]


def test_positions_and_a_reordered_index_draw_warnings():
    wide = FRAME.assign(z=1.5)
    with pytest.warns(ss.Notice, match=r'`columns` count from 1, so they took column 1 \("x"\), column 2 \("y"\)'):
        assert ss.silhouette(wide, KINDS, columns=[1, 2]).silhouette == SCORE
    with pytest.warns(ss.Notice, match="index of X in another order"):
        ss.silhouette(FRAME, pd.Series(KINDS, FRAME.index).sort_index())
    with pytest.warns() as caught:
        ss.silhouette(wide.set_axis([0, 1, 2], axis=1), KINDS - 1, columns=[0, 1])
    assert not any("count from 1" in str(each.message) for each in caught)


@pytest.mark.parametrize(
    "function", [ss.silhouette, ss.density, ss.compare, ss.integration, ss.kmeans, ss.choose_k, ss.pic]
)
def test_help_and_the_signature_show_every_keyword(function):
    parameters = inspect.signature(function).parameters
    assert {"skip_bad_rows", "tmp_dir"} <= set(parameters) and "options" not in parameters
    assert ("min_points" if function is ss.density else "seed") in parameters
    text = pydoc.render_doc(function, renderer=pydoc.plaintext)
    assert all(re.search(rf"^ +(\w+, )?{name}(, \w+| : .*)?\n +\S", text, re.M) for name in parameters)
    assert "--" not in text.replace("---", "").replace("-\n", "")
    assert pickle.loads(pickle.dumps(function)) is function


def test_messages_name_only_the_callers_own_keywords():
    gapped = np.where(np.arange(90)[:, None] == 1, np.nan, POINTS)
    with pytest.raises(ss.InputError, match=r'`skip_bad_rows`, or leave the column out with `ignore="X_1"`') as caught:
        ss.silhouette(gapped, KINDS)
    assert pickle.loads(pickle.dumps(caught.value)).code == "missing-value"
    with pytest.raises(ss.UsageError, match="`from_=5, to=3` is empty"):
        ss.choose_k(POINTS, from_=5, to=3)
    with pytest.raises(ss.InputError, match="no correlation\nCorrect it.$"):
        ss.silhouette_score(np.vstack([[1, 1], POINTS[1:]]), KINDS, metric="correlation")
    with pytest.raises(ss.InputError, match="not a finite number") as caught:
        ss.silhouette_score(np.vstack([[np.inf, 1], POINTS[1:]]), KINDS)
    assert caught.value.code == "not-finite"


def test_every_result_plots_on_the_axes_that_it_is_given():
    from matplotlib.figure import Figure

    labels = np.array(["$a", "b$", r"$\bad$"])[KINDS]
    results = {
        "silhouette": ss.silhouette(POINTS, labels),
        "silhouette, with": ss.compare(POINTS, RUNS),
        "adjusted Rand": ss.compare(None, RUNS),
        "score": ss.integration(POINTS, KINDS, np.zeros(90)),
        "cluster": ss.kmeans(POINTS, 3),
        "k": ss.choose_k(POINTS, to="auto"),
    }
    for meaning, result in results.items():
        ax = Figure().add_subplot()
        assert pickle.loads(pickle.dumps(result)).plot(ax) is ax and ax.get_xlabel().startswith(meaning)
        ax.figure.draw_without_rendering()
    ax = results["silhouette"].plot()
    assert ax.lines[0].get_xdata()[0] == SCORE and len(ax.patches) == 3
    assert "<svg" in results["k"]._repr_html_()


def test_the_version_is_the_packages():
    assert ss.__version__ == json.loads((ROOT / "package.json").read_text())["version"]
