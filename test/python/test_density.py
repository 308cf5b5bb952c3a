"""DISCO as a job, as a scorer and as the ranking of `compare`. The expected scores are ClustPy's."""

import functools
import pickle
import re
import warnings
from pathlib import Path

import anndata
import numpy as np
import pandas as pd
import polars as pl
import pytest
import scipy.sparse as sp
import silh_stream as ss
from matplotlib.figure import Figure
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist
from silh_stream.sklearn import density_scorer
from sklearn import cluster, metrics
from sklearn.base import BaseEstimator, ClusterMixin
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

pytestmark = pytest.mark.filterwarnings("ignore")
PATH = Path(__file__).parents[2] / "fixtures/guesses/moons-and-noise.csv"
MOONS = pd.read_csv(PATH).rename(index="row {}".format)
FRAME = MOONS[["x", "y"]]
POINTS = FRAME.to_numpy()
DISCO = {
    "truth": 0.70474540871911,
    "hdbscan": 0.7245837804771776,
    "kmeans": 0.1974965164249107,
    "one": -0.561518183269705,
}
HDBSCAN_AT_TEN = 0.634770774984518


def close(expected):
    return pytest.approx(expected, abs=1e-9)


def plain_scores(distances, labels):
    """Without noise, DISCO is the silhouette under the minimax paths of mutual reachability."""
    cores = np.sort(distances, axis=1)[:, 4]
    paths = np.maximum(distances, np.maximum.outer(cores, cores))
    for via in range(len(paths)):
        paths = np.minimum(paths, np.maximum.outer(paths[via], paths[via]))
    np.fill_diagonal(paths, 0)
    return metrics.silhouette_samples(paths, labels, metric="precomputed")


INPUTS = {
    "array": lambda: (POINTS, MOONS.hdbscan.to_numpy()),
    "frame": lambda: (MOONS[["x", "y", "hdbscan"]], "hdbscan"),
    "frame with a copy of the labels": lambda: (MOONS[["x", "y", "hdbscan"]], MOONS.hdbscan),
    "polars": lambda: (pl.from_pandas(FRAME).lazy(), MOONS.hdbscan.tolist()),
    "sparse": lambda: (sp.csr_matrix(POINTS), MOONS.hdbscan),
    "anndata": lambda: (anndata.AnnData(obs=FRAME[[]].assign(leiden=MOONS.hdbscan, n=7), obsm={"X_pca": POINTS}), None),
}


@pytest.mark.parametrize("kind", INPUTS)
def test_every_input_gives_the_score(kind):
    assert float(ss.density(*INPUTS[kind]())) == close(DISCO["hdbscan"])


def test_the_labels_and_the_options_reach_the_engine():
    assert {name: ss.density(PATH, name, columns="x,y").disco for name in DISCO} == close(DISCO)
    assert ss.density(POINTS, MOONS.hdbscan, min_points=10, metric="l2").disco == close(HDBSCAN_AT_TEN)
    words = MOONS.hdbscan.map({-1: "none"}).fillna(MOONS.hdbscan.astype(str))
    assert ss.density(POINTS, words, noise_label="none").disco == close(DISCO["hdbscan"])


def test_each_row_has_its_score_under_the_callers_index_and_label():
    labels = (10 * MOONS.kmeans).astype("category")
    found = ss.density(FRAME, labels, per_point=True)
    frame = found.to_frame()
    assert list(frame) == ["label", "neighbor", "disco"] and frame.index.equals(MOONS.index) and found.noise is None
    np.testing.assert_allclose(frame.disco, plain_scores(cdist(POINTS, POINTS), labels), atol=1e-9)
    pd.testing.assert_series_equal(found.labels_, labels.rename("label"))
    assert list(frame.neighbor) == list(10 - 10 * MOONS.kmeans)


def test_the_noise_is_beside_the_clusters_and_last_in_their_frame():
    found = ss.density(FRAME, MOONS.hdbscan, per_point=True)
    means = found.to_frame().groupby("label").disco.mean()
    groups = found.to_frame(per_point=False)
    assert groups.index[-1] == -1 and dict(groups.disco) == close(dict(means))
    assert found.macro_disco == close(means.drop(-1).mean()) and len(found.clusters) == len(means) - 1
    assert found.noise["size"] == (MOONS.hdbscan == -1).sum()


def test_all_noise_and_skipped_rows_have_frames_and_plots():
    gapped = np.insert(POINTS, 3, np.nan, axis=0)
    found = ss.density(gapped, np.full(len(gapped), -1), per_point=True, skip_bad_rows=True)
    assert (found.disco, found.macro_disco, found.clusters) == (-1, None, [])
    np.testing.assert_array_equal(found.samples, np.insert(-np.ones(len(POINTS)), 3, np.nan))
    assert found.to_frame().neighbor.isna().all() and list(found.to_frame(per_point=False).index) == [-1]
    assert found.plot(Figure().add_subplot()).get_title() == "DISCO -1.0000"


def test_a_lone_cluster_has_no_neighbor():
    frame = ss.density(POINTS, np.zeros(len(POINTS), int), per_point=True).to_frame()
    assert (frame.disco == 0).all() and frame.neighbor.isna().all()


def test_the_result_shows_itself_as_disco():
    found = pickle.loads(pickle.dumps(ss.density(POINTS, MOONS.hdbscan)))
    assert re.search("DISCO 0.7246.*<svg", found._repr_html_(), re.S) and "DISCO 0.72458" in repr(found)
    ax = found.plot(Figure().add_subplot())
    assert (ax.get_title(), ax.get_xlabel()) == ("DISCO 0.7246", "DISCO")
    assert "-1 (noise)" in [label.get_text() for label in ax.get_yticklabels()]


def test_errors_are_in_pythons_words():
    with pytest.raises(ValueError, match=r"per_point=True to density\(\)"):
        ss.density(POINTS, MOONS.hdbscan).to_frame(per_point=True)
    with pytest.raises(ss.InputError, match="`min_points=3`"):
        ss.density(POINTS[:3], [0, 0, 1])
    with pytest.raises(ss.UsageError, match="`metric` must be"):
        ss.density(POINTS, MOONS.hdbscan, metric="manhattan")
    for job in (ss.density, functools.partial(ss.compare, by="density")):
        with pytest.raises(ss.UsageError, match="only the engine's own metrics"):
            job(POINTS, MOONS.hdbscan, metric=lambda a, b: 1.0)


class Column(ClusterMixin, BaseEstimator):
    """Gives one of the file's clusterings, and has no `predict`."""

    def __init__(self, name="hdbscan", metric="euclidean"):
        self.name = name
        self.metric = metric

    def fit(self, X, y=None):
        self.labels_ = MOONS[self.name].to_numpy()
        return self


def searched(estimator, grid, scoring=density_scorer):
    rows = np.arange(len(POINTS))
    return GridSearchCV(estimator, grid, scoring=scoring, cv=[(rows, rows)], error_score="raise").fit(FRAME)


def test_a_search_ranks_by_disco_with_the_users_min_points():
    assert list(searched(Column(), {"name": list(DISCO)}).cv_results_["mean_test_score"]) == close(list(DISCO.values()))
    at_ten = functools.partial(density_scorer, min_points=10)
    assert searched(Column(), {"name": ["kmeans", "hdbscan"]}, at_ten).best_score_ == close(HDBSCAN_AT_TEN)


def test_a_search_survives_all_noise_and_one_cluster_without_a_warning():
    with warnings.catch_warnings():
        warnings.simplefilter("error", ss.Notice)
        search = searched(cluster.DBSCAN(), {"eps": [1e-6, 0.15, 100]})
    assert list(search.cv_results_["mean_test_score"][[0, 2]]) == [-1, 0] and search.best_params_ == {"eps": 0.15}


def test_a_pipeline_is_scored_on_what_hdbscan_sees():
    search = searched(make_pipeline(StandardScaler(), cluster.HDBSCAN()), {"hdbscan__min_cluster_size": [2, 15]})
    labels = search.best_estimator_[-1].labels_
    assert metrics.adjusted_rand_score(labels, MOONS.truth) > 0.8
    assert search.best_score_ == close(ss.density(StandardScaler().fit_transform(POINTS), labels).disco)


def test_the_scorer_follows_the_estimators_metric_unless_it_has_its_own():
    radians = POINTS / 3
    expected = plain_scores(metrics.pairwise.haversine_distances(radians), MOONS.kmeans).mean()
    assert density_scorer(Column("kmeans", "haversine"), radians) == pytest.approx(expected, abs=1e-6)
    assert density_scorer(Column("kmeans", "cosine"), POINTS, metric="euclidean") == close(DISCO["kmeans"])
    assert density_scorer(Column("kmeans", "manhattan"), sp.csr_matrix(POINTS)) == close(DISCO["kmeans"])
    with pytest.raises(ss.UsageError, match="needs coordinates"):
        density_scorer(cluster.DBSCAN(metric="precomputed"), cdist(POINTS, POINTS))


def test_compare_by_density_ranks_the_key_the_frame_and_the_plot():
    runs = {1: MOONS.kmeans, 2: MOONS.one, 3: MOONS.hdbscan, 4: np.zeros(len(MOONS), int)}
    assert ss.compare(POINTS, runs).best_ == 1
    found = ss.compare(POINTS, runs, by="density")
    assert (found.by, found.best_, list(found.to_frame().index)) == ("density", 3, [3, 1, 4, 2])
    assert list(found.to_frame().disco) == close([DISCO["hdbscan"], DISCO["kmeans"], 0, DISCO["one"]])
    assert 'silhouette prefers "1"' in found.doubts[0] and found.doubts[0] in repr(found)
    ax = found.plot(Figure().add_subplot())
    assert [label.get_text() for label in ax.get_yticklabels()] == ["3", "1", "4", "2"]
    assert [bar.get_width() for bar in ax.containers[0]] == close(list(found.to_frame().disco))
    at_ten = ss.compare(MOONS, "hdbscan", columns="x,y", by="density", min_points=10)
    assert at_ten.clusterings[0]["disco"] == close(HDBSCAN_AT_TEN)


def test_compare_has_the_figures_against_the_truth_in_its_last_columns():
    found = ss.compare(POINTS, MOONS[["kmeans", "hdbscan"]], truth=MOONS.truth)
    frame = found.to_frame()
    assert list(frame)[-3:] == ["label_count", "adjusted_mutual_information", "accuracy"] and found.doubts == []
    for name, row in frame.iterrows():
        table = metrics.cluster.contingency_matrix(MOONS.truth, MOONS[name])
        assert row.accuracy == close(table[linear_sum_assignment(table, maximize=True)].sum() / len(MOONS))
        assert row.adjusted_mutual_information == close(metrics.adjusted_mutual_info_score(MOONS.truth, MOONS[name]))
    between = metrics.adjusted_mutual_info_score(MOONS.kmeans, MOONS.hdbscan)
    assert found.agreement[0]["adjustedMutualInformation"] == close(between)
