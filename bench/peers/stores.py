"""The data and the peer of the benchmarks of formats: stores.py TASK [ARGUMENT...]."""

import json
import sys
import timeit
from pathlib import Path

import numpy as np


def cells(rows, types=30, batches=10, d=50):
    """Float32 points whose type moves them far, and whose batch a little."""
    random = np.random.default_rng(1)
    kinds, batch = random.integers(0, types, int(rows)), random.integers(0, batches, int(rows))
    points = random.standard_normal((int(rows), d), dtype="float32")
    points += random.standard_normal((types, d), dtype="float32")[kinds]
    points += 0.1 * random.standard_normal((batches, d), dtype="float32")[batch]
    return points, kinds, batch


def npy(path, rows, part):
    with open(path, "wb") as file:
        np.save(file, cells(rows)[int(part)])


def arrow(path, rows, compression):
    import pyarrow as pa

    points, kinds, _ = cells(rows)
    table = pa.table({"x": pa.FixedSizeListArray.from_arrays(points.ravel(), 50), "cluster": kinds})
    options = pa.ipc.IpcWriteOptions(compression=None if compression == "none" else compression)
    with pa.ipc.new_file(path, table.schema, options=options) as writer:
        writer.write_table(table, max_chunksize=65536)


def h5ad(path, rows):
    """With gzip, beside a sparse X of 100 values a cell."""
    import anndata
    import pandas as pd
    import scipy.sparse as sp

    points, kinds, batch = cells(rows)
    obs = pd.DataFrame({"cell_type": kinds, "batch": batch}).astype(str).astype("category").rename(index=str)
    count = len(points)
    counts = (
        np.ones(100 * count, "float32"),
        np.tile(np.arange(100, dtype="int32"), count),
        100 * np.arange(count + 1),
    )
    data = anndata.AnnData(sp.csr_matrix(counts, (count, 20000)), obs, obsm={"X_pca": points})
    data.write_h5ad(path, compression="gzip", compression_opts=1)


def clusterings(path):
    import pandas as pd
    from sklearn.cluster import MiniBatchKMeans

    points = cells(500_000)[0]
    runs = {f"kmeans_{k}": MiniBatchKMeans(k, random_state=0).fit_predict(points) for k in range(5, 51, 5)}
    pd.DataFrame(points).add_prefix("x").assign(**runs).to_csv(path, index=False, float_format="%.6f")


def scib(path):
    """The scores of one embedding, and the seconds of the first."""
    import anndata
    import scib_metrics
    from sklearn.neighbors import NearestNeighbors

    data = anndata.read_h5ad(path, backed="r")
    points, kinds, batch = data.obsm["X_pca"], data.obs["cell_type"].to_numpy(), data.obs["batch"].to_numpy()
    started = timeit.default_timer()
    scores = {"labelAsw": scib_metrics.silhouette_label(points, kinds)}
    seconds = timeit.default_timer() - started
    scores["batchAsw"] = scib_metrics.silhouette_batch(points, kinds, batch)
    scores["bras"] = scib_metrics.bras(points, kinds, batch)
    scores["isolatedLabels"] = scib_metrics.isolated_labels(points, kinds, batch)
    distances, indices = NearestNeighbors(n_neighbors=90).fit(points).kneighbors(points)
    neighbors = scib_metrics.nearest_neighbors.NeighborsResults(indices=indices, distances=distances)
    scores["ilisi"] = scib_metrics.ilisi_knn(neighbors, batch)
    scores["clisi"] = scib_metrics.clisi_knn(neighbors, kinds)
    return json.dumps({"seconds": seconds, "scores": {name: float(value) for name, value in scores.items()}})


def documents(rows=100_000, columns=250_000, k=20):
    """TF-IDF of 80 distinct words a document: half by Zipf's law over all words, half by Zipf's law within a topic."""
    import scipy.sparse as sp
    from sklearn.feature_extraction.text import TfidfTransformer

    random = np.random.default_rng(1)
    labels = random.integers(0, k, rows)
    ranks = np.exp(random.uniform(0, np.log(columns), (rows, 160))).astype("int64") - 1
    ranks[:, 1::2] = (ranks[:, 1::2] + (labels[:, None] + 1) * (columns // (k + 1))) % columns
    words = np.concatenate([list(dict.fromkeys(row))[:80] for row in ranks.tolist()])
    counts = sp.csr_matrix((random.integers(1, 4, len(words)), words, 80 * np.arange(rows + 1)), (rows, columns))
    return TfidfTransformer().fit_transform(counts), labels


def sparse(path, kind):
    import scipy.io
    import scipy.sparse as sp
    from sklearn.datasets import dump_svmlight_file

    matrix, labels = documents()
    writers = {
        "npz": lambda file: sp.save_npz(file, matrix),
        "mtx": lambda file: scipy.io.mmwrite(file, matrix),
        "svm": lambda file: dump_svmlight_file(matrix.sorted_indices(), labels, file),
        "npy": lambda file: np.save(file, labels),
    }
    with open(path, "wb") as file:
        writers[kind](file)


def sampled(path, labels, metric):
    import scipy.sparse as sp
    from sklearn.metrics import silhouette_score

    return silhouette_score(sp.load_npz(path), np.load(labels), metric=metric, sample_size=20_000, random_state=0)


def in_memory():
    """The least and the median seconds of some calls, taken in turn."""
    sys.path.insert(0, str(Path(__file__).parents[2] / "python"))
    import silh_stream
    from silh_stream._process import POOL
    from sklearn.metrics import silhouette_score

    def timed(rounds, **calls):
        times = np.array([[timeit.timeit(call, number=1) for call in calls.values()] for _ in range(rounds)])
        return {name: [each.min(), np.median(each)] for name, each in zip(calls, times.T, strict=True)}

    def small(rows, rounds):
        labels = np.arange(rows) % 10
        points = np.random.default_rng(0).normal(size=(rows, 10)) + labels[:, None]
        return timed(
            rounds,
            ours=lambda: silh_stream.silhouette_score(points, labels),
            theirs=lambda: silhouette_score(points, labels),
        )

    found = {"500": small(500, 200), "5000": small(5000, 30)}
    found["cold"] = timed(5, ours=lambda: (POOL.stop(), silh_stream.silhouette_score([[0], [1], [5]], [0, 0, 1])))
    points, labels, _ = cells(1_000_000, types=10)
    found["large"] = timed(
        3,
        ours=lambda: silh_stream.silhouette_score(points, labels),
        samples=lambda: silh_stream.silhouette_samples(points, labels),
        theirs=lambda: silhouette_score(points, labels, sample_size=20_000),
    )
    return json.dumps(found)


if __name__ == "__main__":
    print(globals()[sys.argv[1]](*sys.argv[2:]))
