"""silh_stream.sklearn, in scikit-learn's own checks, pipelines and searches."""

import numpy as np
import pytest
from silh_stream import UsageError
from silh_stream.sklearn import AutoKMeans, KMeans, silhouette_scorer
from sklearn import cluster, datasets, metrics
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import parametrize_with_checks

pytestmark = pytest.mark.filterwarnings("ignore")
POINTS, KINDS = datasets.make_blobs(300, centers=[[0, 0], [8, 0], [0, 8], [8, 8]], random_state=1)
POINTS = POINTS * [1, 1000]

WEIGHTS = "seeds are drawn by row, so a weight is not as many rows; scikit-learn's KMeans fails it too"
EXCEPTIONS = {
    "check_sample_weight_equivalence_on_dense_data": WEIGHTS,
    "check_sample_weight_equivalence_on_sparse_data": WEIGHTS,
}


@parametrize_with_checks([KMeans(3), AutoKMeans()], expected_failed_checks=lambda _: EXCEPTIONS)
def test_scikit_learns_checks(estimator, check):
    check(estimator)


def test_kmeans_equals_theirs_from_the_same_start():
    weights = np.arange(300) % 3 + 1
    ours, theirs = (
        kind(4, init=POINTS[:4], tol=0).fit(POINTS, sample_weight=weights) for kind in (KMeans, cluster.KMeans)
    )
    np.testing.assert_allclose(ours.cluster_centers_, theirs.cluster_centers_)
    np.testing.assert_array_equal(ours.labels_, theirs.labels_)
    np.testing.assert_array_equal(ours.predict(POINTS + 1), theirs.predict(POINTS + 1))
    assert [ours.inertia_, ours.score(POINTS)] == pytest.approx([theirs.inertia_, theirs.score(POINTS)])


def test_a_search_over_a_pipeline_survives_one_cluster_and_scores_the_scaled_rows():
    pipeline = make_pipeline(StandardScaler(), KMeans(random_state=0, n_init=3))
    search = GridSearchCV(pipeline, {"kmeans__n_clusters": [1, 2, 4, 6]}, scoring=silhouette_scorer, cv=2).fit(POINTS)
    assert search.best_params_ == {"kmeans__n_clusters": 4} and search.cv_results_["mean_test_score"][0] == -1
    scaled = StandardScaler().fit_transform(POINTS)
    assert search.score(POINTS) == pytest.approx(metrics.silhouette_score(scaled, search.predict(POINTS)))
    density = cluster.DBSCAN(0.4).fit(scaled)
    assert silhouette_scorer(density, scaled) == pytest.approx(metrics.silhouette_score(scaled, density.labels_))


def test_auto_kmeans_finds_the_clusters():
    pipeline = make_pipeline(StandardScaler(), AutoKMeans(random_state=0)).fit(POINTS)
    assert pipeline[-1].n_clusters_ == 4 and metrics.adjusted_rand_score(pipeline.predict(POINTS), KINDS) == 1


def test_messages_use_their_parameters():
    with pytest.raises(UsageError, match="`n_init` must be"):
        KMeans(2, n_init=0).fit(POINTS)
    with pytest.raises(UsageError, match="`min_clusters=5, max_clusters=3`"):
        AutoKMeans(min_clusters=5, max_clusters=3).fit(POINTS)
