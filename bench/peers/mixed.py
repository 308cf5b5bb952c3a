"""The peer and the files of the benchmark of mixed tables: mixed.py TASK FILE [ARGUMENT...]."""

import sys

import pandas as pd


def parquet(path, target):
    pd.read_csv(path).to_parquet(target)


def matrix(path):
    import gower
    from sklearn.metrics import silhouette_score

    table = pd.read_csv(path)
    labels = table.pop("label")
    return silhouette_score(gower.gower_matrix(table), labels, metric="precomputed")


if __name__ == "__main__":
    print(globals()[sys.argv[1]](*sys.argv[2:]))
