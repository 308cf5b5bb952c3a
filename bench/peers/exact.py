"""exact.py POINTS [LABELS]: prints the exact Euclidean silhouette and each cluster's mean, by blocked products."""

import json
import sys

import numpy as np
from scipy import sparse
from sklearn.datasets import load_svmlight_file

BLOCK = 1024


def load(points, labels=None):
    """The rows as a dense part and a sparse one. Columns that a twentieth of the rows have are quicker dense."""
    if labels:
        dense = np.load(points).astype("float64")
        return dense, sparse.csr_array((len(dense), 0)), np.load(labels)
    rows, found = load_svmlight_file(points)
    columns, indices, counts = np.unique(rows.indices, return_inverse=True, return_counts=True)
    rows = sparse.csr_array((rows.data, indices, rows.indptr), shape=(len(found), len(columns)))
    common = counts > len(found) / 20
    return rows[:, common].toarray(), rows[:, ~common], found


def silhouettes(dense, rest, labels):
    """The labels must be sorted numbers from 0."""
    dense = dense - np.median(dense, axis=0)
    norms = (dense**2).sum(axis=1) + rest.multiply(rest).sum(axis=1)
    sizes = np.bincount(labels)
    sums = np.zeros((len(labels), len(sizes)))
    blocks = [slice(start, start + BLOCK) for start in range(0, len(labels), BLOCK)]
    groups = [np.unique(labels[block], return_index=True) for block in blocks]
    for i, a in enumerate(blocks):
        for j, b in enumerate(blocks[: i + 1]):
            squares = dense[a] @ (-2 * dense[b].T)
            if rest.nnz:
                squares += (rest[a] @ (-2 * rest[b].T)).toarray()
            squares += norms[a, None]
            squares += norms[b]
            distances = np.sqrt(np.maximum(squares, 0, out=squares), out=squares)
            sums[a, groups[j][0]] += np.add.reduceat(distances, groups[j][1], axis=1)
            if j < i:
                parts = np.split(distances, groups[i][1][1:])
                sums[b, groups[i][0]] += np.array([part.sum(axis=0) for part in parts]).T
    own = np.arange(len(labels)), labels
    within = sums[own] / np.maximum(sizes[labels] - 1, 1)
    sums[own] = np.inf
    nearest = (sums / sizes).min(axis=1)
    return np.where(sizes[labels] > 1, (nearest - within) / np.maximum(within, nearest), 0)


dense, rest, given = load(*sys.argv[1:])
order = np.argsort(given, kind="stable")
labels = np.unique(given[order], return_inverse=True)[1]
scores = silhouettes(dense[order], rest[order], labels)
print(json.dumps({"silhouette": scores.mean(), "clusters": list(np.bincount(labels, scores) / np.bincount(labels))}))
