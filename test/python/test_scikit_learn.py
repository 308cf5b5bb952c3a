"""The two functions that replace scikit-learn's, held to scikit-learn."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp
from silh_stream import silhouette_samples, silhouette_score
from sklearn import metrics

pytestmark = pytest.mark.filterwarnings("ignore")
random = np.random.default_rng(1)
LABELS = random.integers(0, 3, 60)
POINTS = random.normal(size=(3, 4))[LABELS] + random.normal(size=(60, 4))

SWAP = """
import sys, pytest, silh_stream, sklearn.metrics.cluster as theirs
theirs.silhouette_score, theirs.silhouette_samples = silh_stream.silhouette_score, silh_stream.silhouette_samples
import sklearn.metrics.cluster.tests.test_unsupervised as tests
assert tests.silhouette_score is silh_stream.silhouette_score
sys.exit(pytest.main(["-q", "-p", "no:cacheprovider", "--pyargs", tests.__name__]))
"""


def test_their_own_tests_pass_with_ours_swapped_in(tmp_path, monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(Path(__file__).parents[2] / "python"))
    finished = subprocess.run([sys.executable, "-c", SWAP], cwd=tmp_path, capture_output=True, text=True)
    assert finished.returncode == 0, finished.stdout + finished.stderr


NAMES = "l2 l1 cityblock cosine correlation sqeuclidean chebyshev canberra braycurtis minkowski seuclidean mahalanobis"


@pytest.mark.parametrize(
    ("points", "options"),
    [
        *[(POINTS, {"metric": name}) for name in NAMES.split()],
        *[
            (POINTS.mean(axis=1)[:, None] < POINTS, {"metric": name})
            for name in ["hamming", "jaccard", "dice", "russellrao"]
        ],
        (POINTS[:, :2] / 4, {"metric": "haversine"}),
        (POINTS, {"metric": "minkowski", "p": 3}),
        (POINTS, {"metric": lambda a, b, power: np.abs(a - b).max() ** power, "power": 2}),
        (pd.DataFrame(POINTS.round(), columns=["id", "cluster", "label", 7]), {"n_jobs": 2}),
        (np.asfortranarray(POINTS)[:, ::2], {}),
        (np.where(POINTS > 1, POINTS, 0), {"metric": "cosine"}),
        (sp.csr_array(np.where(POINTS > 1, POINTS, 0)), {"metric": "cosine"}),
        (sp.random(60, 200_000, 0.001, "coo", rng=1), {}),
        (sp.random(60, 200_000, 0.001, "csc", rng=1), {"metric": "manhattan"}),
    ],
)
def test_each_point_has_their_value(points, options):
    expected = metrics.silhouette_samples(points, LABELS, **options)
    np.testing.assert_allclose(silhouette_samples(points, LABELS, **options), expected, atol=1e-7)


@pytest.mark.parametrize("metric", ["euclidean", "precomputed"])
def test_a_sample_is_of_the_same_rows(metric):
    X = metrics.pairwise_distances(POINTS) if metric == "precomputed" else POINTS
    options = {"metric": metric, "sample_size": 25, "random_state": 3}
    assert silhouette_score(X, LABELS, **options) == pytest.approx(metrics.silhouette_score(X, LABELS, **options))


@pytest.mark.parametrize(
    ("X", "labels", "options", "words"),
    [
        (np.where(POINTS > 2, np.nan, POINTS), LABELS, {}, "contains NaN"),
        (np.where(POINTS > 2, np.inf, POINTS), LABELS, {}, "contains infinity"),
        (POINTS, LABELS[1:], {}, "inconsistent numbers of samples"),
        (POINTS[:, 0], LABELS, {}, "Expected 2D array"),
        (POINTS, POINTS, {}, "should be a 1d array"),
        (POINTS, LABELS, {"metric": "nearest"}, "'metric' parameter"),
        (POINTS, LABELS, {"sample_size": 0}, "'sample_size' parameter"),
        (POINTS.astype(str).astype(object) + "x", LABELS, {}, "could not convert string to float"),
        (-metrics.pairwise_distances(POINTS), LABELS, {"metric": "precomputed"}, "Negative values"),
    ],
)
def test_errors_are_theirs(X, labels, options, words):
    for score in [metrics.silhouette_score, silhouette_score]:
        with pytest.raises(ValueError, match=words):
            score(X, labels, **options)


def test_a_large_input_is_within_a_thousandth():
    labels = random.integers(0, 4, 30_000)
    points = (0.3 * random.normal(size=(4, 40))[labels] + random.normal(size=(30_000, 40))).astype("f4")
    members = [points[labels == cluster] for cluster in range(4)]
    means = np.array([metrics.pairwise_distances(points[:500], each).mean(axis=1) for each in members]).T
    sizes, rows = np.bincount(labels)[labels[:500]], np.arange(500)
    a = means[rows, labels[:500]] * sizes / (sizes - 1)
    means[rows, labels[:500]] = np.inf
    expected = (means.min(axis=1) - a) / np.maximum(a, means.min(axis=1))
    samples = silhouette_samples(points, labels)
    assert 0 < np.abs(samples[:500] - expected).mean() < 0.001
    assert silhouette_score(points, labels) == pytest.approx(samples.mean(), abs=0.001)
