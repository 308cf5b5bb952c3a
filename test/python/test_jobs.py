"""Every kind of input, the results, and how a job ends."""

import errno
import json
import re
import tracemalloc
from pathlib import Path
from unittest import mock

import anndata
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import scipy.sparse as sp
import silh_stream as ss
from silh_stream import _arrow, _fields, _pipes
from sklearn import cluster, metrics

pytestmark = pytest.mark.filterwarnings("ignore")
ROOT = Path(__file__).parents[2]
IRIS = pd.read_csv(ROOT / "fixtures/iris.csv")
POINTS, SPECIES = IRIS.iloc[:, :4].to_numpy(), IRIS["species"]
EXPECTED = metrics.silhouette_samples(POINTS, SPECIES)


def cells(**parts):
    return anndata.AnnData(obs=pd.DataFrame({"kind": SPECIES.astype("category"), "n": 7}).rename(index=str), **parts)


INPUTS = {
    "array": lambda: (POINTS, SPECIES.to_numpy(str)),
    "list": lambda: (POINTS.tolist(), SPECIES.tolist()),
    "records": lambda: (IRIS.to_records(index=False), None),
    "pandas": lambda: (IRIS.assign(id=range(150), seen=pd.Timestamp(0, tz="UTC"), note=None), "species"),
    "nullable": lambda: (IRIS.convert_dtypes().set_axis(np.arange(150) / 7), None),
    "embeddings": lambda: (pd.DataFrame({"v": list(POINTS), "cluster": SPECIES.astype("category")}), None),
    "polars": lambda: (pl.from_pandas(IRIS), None),
    "polars labels": lambda: (pl.DataFrame(POINTS), pl.from_pandas(SPECIES)),
    "arrow": lambda: (pa.table(IRIS), None),
    "reader": lambda: (pa.table(IRIS.iloc[:, :4]).to_reader(7), pa.chunked_array([SPECIES])),
    "sparse": lambda: (sp.csc_array(POINTS), SPECIES),
    "anndata": lambda: (cells(X=POINTS * 0, obsm={"X_pca": POINTS}), None),
    "sparse anndata": lambda: (cells(X=sp.csr_matrix(POINTS)), "kind"),
    "backed": lambda: (anndata.read_h5ad(ROOT / "fixtures/stores/iris/lzf-csc.h5ad", backed="r"), "leiden"),
    "path": lambda: (ROOT / "fixtures/iris.csv", None),
    "two paths": lambda: (str(ROOT / "fixtures/formats/apart/points.npy"), ROOT / "fixtures/iris.csv"),
}


@pytest.mark.parametrize("kind", INPUTS)
def test_every_input_gives_each_points_score(kind, monkeypatch):
    monkeypatch.setattr(_fields, "SLICE_VALUES", 200)
    result = ss.silhouette(*INPUTS[kind](), per_point=True)
    np.testing.assert_allclose(result.samples, EXPECTED, atol=1e-12)
    assert list(result.labels) == list(SPECIES)


def test_pyarrow_reads_what_is_sent():
    frame = pd.DataFrame({"a": [1, None, 3], "b": ["x", None, "é"], "c": [True, False, True]}).convert_dtypes()
    fields = [*_fields.table_fields(frame), _fields.matrix_field("d", np.eye(3, 2, dtype="f4"))]
    table = pa.ipc.open_stream(
        b"".join(_arrow.stream([[(field.name, field.take(0, 3)) for field in fields]]))
    ).read_all()
    table.validate(full=True)
    assert table.to_pylist()[1:] == [
        {"a": None, "b": None, "c": False, "d": [0, 1]},
        {"a": 3, "b": "é", "c": True, "d": [0, 0]},
    ]


def test_the_result_has_its_figures_and_shows_itself():
    result = ss.silhouette(POINTS, SPECIES.replace("setosa", "<b>"), per_point=True)
    assert result.interval == [result["silhouette"]] * 2
    assert result.calinski_harabasz == pytest.approx(metrics.calinski_harabasz_score(POINTS, SPECIES))
    assert result.to_pandas().loc["virginica", "silhouette"] == pytest.approx(EXPECTED[100:].mean())
    assert result.to_pandas(per_point=True)["neighbor"][0] == "versicolor"
    assert re.search("Silhouette 0.5035.*<svg", result._repr_html_())
    assert "<b>" not in result._repr_html_()


def test_rows_that_are_not_scored_keep_their_places():
    points, labels = [[0], [np.nan], [1], [5], [10], [11]], [0, 0, 0, -1, 1, 1]
    result = ss.silhouette(points, labels, skip_bad_rows=True, noise="drop", per_point=True)
    np.testing.assert_allclose(result.samples, [19 / 21, np.nan, 17 / 19, np.nan, 17 / 19, 19 / 21])


def test_counts_may_be_an_array():
    counts = np.arange(150) % 3 + 1
    expected = metrics.silhouette_score(np.repeat(POINTS, counts, axis=0), np.repeat(SPECIES, counts))
    assert ss.silhouette(POINTS, SPECIES, count=counts).silhouette == pytest.approx(expected)


def test_clusterings_give_their_labels():
    result = ss.kmeans(IRIS, 3)
    assert result.labels.tolist() == metrics.pairwise_distances_argmin(POINTS, result.centers).tolist()
    chosen = ss.choose_k(POINTS, from_=2, to=4)
    assert (chosen.k, len(chosen.candidates), len(set(chosen.labels))) == (2, 3, 2)
    assert metrics.adjusted_rand_score(ss.pic(POINTS, 2).labels, SPECIES == "setosa") == 1


def test_notices_and_errors_are_in_pythons_words():
    with pytest.warns(ss.Notice, match="often marks noise.*`noise`") as caught:
        ss.silhouette(POINTS, np.arange(150) % 3 - 1)
    assert caught[0].filename == __file__
    with pytest.raises(ss.InputError, match=r"X, row 2, .*missing value\n.*`skip_bad_rows`"):
        ss.silhouette([[0], [np.nan], [1]], [0, 0, 1])
    with pytest.raises(ss.InputError, match="labels has 149 labels but X has 150 rows"):
        ss.silhouette(POINTS, SPECIES[1:])
    with pytest.raises(ss.UsageError, match="`t` must be"):
        ss.silhouette(POINTS, SPECIES, t=0)
    with pytest.raises(TypeError, match="Did you mean 'metric'"):
        ss.silhouette(POINTS, SPECIES, metrik="cosine")
    with pytest.raises(ZeroDivisionError):
        ss.silhouette_score(POINTS, SPECIES, metric=lambda a, b: 1 / 0)


def test_no_copy_of_the_rows_is_made(tmp_path):
    points = np.lib.format.open_memmap(tmp_path / "x.npy", "w+", "i2", (100_000, 200))
    points[:, 0] = labels = np.arange(100_000) % 2
    tracemalloc.start()
    assert ss.silhouette(points, labels, metric="sqeuclidean").silhouette == 1
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < points.nbytes / 2


def test_compare_takes_names_frames_dicts_and_matrices():
    runs = pd.DataFrame({"coarse": SPECIES == "setosa", "fine": np.arange(150) // 25})
    scores = [metrics.silhouette_score(POINTS, runs[name]) for name in runs]
    for X, clusterings in [
        (POINTS, runs),
        (POINTS, pl.from_pandas(runs)),
        (POINTS, dict(runs)),
        (POINTS, runs.to_numpy(int)),
        (pd.concat([IRIS, runs], axis=1), ["coarse", "fine"]),
    ]:
        found = ss.compare(X, clusterings, truth=SPECIES)
        assert [each["silhouette"] for each in found.clusterings] == pytest.approx(scores)
        assert found.agreement[0]["adjustedRand"] == pytest.approx(metrics.adjusted_rand_score(runs.coarse, runs.fine))
        for each, name in zip(found.clusterings, runs, strict=True):
            assert each["homogeneity"] == pytest.approx(metrics.homogeneity_score(SPECIES, runs[name]))
            assert each["completeness"] == pytest.approx(metrics.completeness_score(SPECIES, runs[name]))
        assert list(found.to_pandas()["clusters"]) == [2, 6]
    assert found.best == "coarse" and "<svg" in found._repr_html_()


def test_integration_takes_anndata_or_arrays():
    data = anndata.read_h5ad(ROOT / "fixtures/awkward/cells.h5ad")
    expected = json.loads((ROOT / "fixtures/awkward/cells.json").read_text())["integration"]
    for arguments in [
        (data, "cell_type", "batch"),
        (data, data.obs["cell_type"], "batch"),
        (data.obsm["X_pca"], data.obs["cell_type"], data.obs["batch"].to_numpy()),
    ]:
        found = ss.integration(*arguments)
        assert {name: found[name] for name in expected} == pytest.approx(expected, abs=1e-5)
    assert found.to_pandas().loc["Platelet", "isolated"]


def test_kmeans_starts_from_given_centres_as_scikit_learn_does():
    wanted = cluster.KMeans(3, init=POINTS[:3], tol=0).fit(POINTS)
    assert ss.kmeans(POINTS, centers=POINTS[:3], tolerance=0).centers == pytest.approx(wanted.cluster_centers_)
    assert ss.choose_k(POINTS, to="auto").k == 2


@pytest.mark.parametrize("kind", ["float32", "float64"])
@pytest.mark.parametrize("batch_rows", [700, 9001])
def test_an_arrow_file_that_is_read_in_place_has_the_score_of_its_rows(tmp_path, kind, batch_rows):
    random = np.random.default_rng(1)
    labels = random.integers(0, 4, 20_000)
    points = (random.normal(size=(20_000, 100)) + labels[:, None]).astype(kind)
    points[12_345, 7] = np.nan
    table = pa.table({"embedding": pa.FixedSizeListArray.from_arrays(points.ravel(), 100), "cluster": labels})
    path = tmp_path / "points.arrow"
    with pa.ipc.new_file(path, table.schema) as writer:
        writer.write_table(table, max_chunksize=batch_rows)
    points, labels = np.delete(points, 12_345, axis=0).astype(float), np.delete(labels, 12_345)
    members = [points[labels == label] for label in range(4)]
    means = np.stack([((points - rows.mean(0)) ** 2).sum(1) + rows.var(0).sum() for rows in members], axis=1)
    own, sizes = labels[:, None] == np.arange(4), np.bincount(labels)[labels]
    a, b = means[own] * sizes / (sizes - 1), np.where(own, np.inf, means).min(1)
    with pytest.warns(match="skipped 1 bad row"):
        found = ss.silhouette(path, metric="sqeuclidean", skip_bad_rows=True)
    assert found.silhouette == pytest.approx(np.mean((b - a) / np.maximum(a, b)), abs=1e-12)


@pytest.mark.parametrize("number", [errno.EPIPE, errno.EINVAL])
def test_a_reader_that_has_gone_ends_the_writing_and_hides_no_other_error(number):
    gone = OSError(number, "gone")
    pipe = mock.Mock(**{"write.side_effect": gone, "close.side_effect": gone})
    _pipes.write_chunks(pipe, [b"a", b"b"])
    _pipes.close_pipe(pipe)
    assert pipe.write.call_count == 1
    with pytest.raises(OSError, match="gone"):
        _pipes.write_chunks(mock.Mock(), iter(mock.Mock(side_effect=gone), None))


def test_the_order_of_files_can_be_chosen(tmp_path):
    for number in [2, 10]:
        (tmp_path / f"part-{number}.csv").write_text(f"x,label\n{number}.5,p{number}\n{number}.6,p{number}\n")
    with pytest.warns(ss.Notice, match="file_order"):
        assert ss.silhouette(tmp_path, per_point=True).labels[0] == "p2"
    assert ss.silhouette(tmp_path, per_point=True, file_order="plain").labels[0] == "p10"


def test_rough_scores_of_single_rows_draw_a_warning_that_is_true():
    random = np.random.default_rng(0)
    X, labels = random.normal(size=(3000, 2)), random.integers(3, size=3000)
    with pytest.warns(ss.Notice, match="single rows are rough") as caught:
        found = ss.silhouette(X, labels, t=4, per_point=True).samples
    bound = float(str(caught[0].message).split("± ")[1])
    assert np.mean(np.abs(found - metrics.silhouette_samples(X, labels)) <= bound) == pytest.approx(0.95, abs=0.04)


def test_compare_leaves_out_missing_labels_and_needs_no_points():
    run = np.arange(150) // 40
    truth = SPECIES.where(np.arange(150) % 5 > 0).replace("setosa", "unsure")
    known = truth.notna() & (truth != "unsure")
    for X in (POINTS, None):
        found = ss.compare(X, {"run": run}, truth=truth, missing_label="unsure")
        assert found.clusterings[0]["adjustedRand"] == pytest.approx(
            metrics.adjusted_rand_score(truth[known], run[known])
        )
        assert found.missing_labels == [{"column": "(truth)", "rows": 70}]
        assert list(found.to_pandas().index) == ["run"]


def test_only_the_numbers_of_a_frame_in_obsm_are_coordinates():
    cells = anndata.AnnData(obs=pd.DataFrame({"leiden": SPECIES.to_numpy()}, index=IRIS.index.astype(str)))
    cells.obsm["X_pca"] = IRIS.assign(section=pd.Categorical(np.arange(150) % 2)).set_index(cells.obs_names)
    with pytest.warns(ss.Notice, match='"species", "section"'):
        assert ss.silhouette(cells).silhouette == pytest.approx(EXPECTED.mean())
