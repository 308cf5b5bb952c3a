"""The peers' side of the accuracy benchmark: accuracy.py FILE METRIC SEEDS EXACT_SCORES. Prints JSON."""

import json
import os
import sys

import numpy as np
import pandas as pd
from silhouette_scalable import compute_local
from sklearn.metrics import silhouette_score

path, metric, seeds, exact_path = sys.argv[1:]
values = pd.read_csv(path, header=None, float_precision="round_trip").to_numpy()
points, labels = values[:, :-1], values[:, -1].astype("int32")
exact = np.fromfile(exact_path)
k = len(set(labels))
# The variances are those of all rows, and not of the sample.
keywords = {
    "minkowski": lambda: {"p": 3},
    "seuclidean": lambda: {"V": points.var(axis=0, ddof=1)},
    "mahalanobis": lambda: {"VI": np.linalg.inv(np.cov(points.T))},
}.get(metric, dict)()


def sampled(seed):
    try:
        return silhouette_score(points, labels, metric=metric, sample_size=100 * k, random_state=seed, **keywords)
    except ValueError:
        # The sample holds a single cluster.
        return np.nan


if metric == "haversine":
    points = np.radians(points)
errors = np.abs([sampled(seed) - exact.mean() for seed in range(int(seeds))])
found = {"sklearn": None if np.isnan(errors).any() else errors.mean()}
if metric == "euclidean":
    runs = [compute_local(points, labels, t=100, seed=seed, threads=os.cpu_count()) for seed in range(int(seeds))]
    found["scalable"] = np.mean([abs(run["global_silhouette"] - exact.mean()) for run in runs])
    found["scalablePerPoint"] = np.mean([np.abs(run["local_silhouette"] - exact).mean() for run in runs])
print(json.dumps({name: None if value is None or np.isnan(value) else value for name, value in found.items()}))
