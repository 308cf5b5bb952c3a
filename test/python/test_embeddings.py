"""`integration` of several embeddings. The expected scores are those of scib-metrics."""

import pickle
from pathlib import Path

import anndata
import pandas as pd
import pytest
import silh_stream as ss
from matplotlib.figure import Figure
from sklearn import metrics

pytestmark = pytest.mark.filterwarnings("ignore")
PATH = Path(__file__).parents[2] / "fixtures/guesses/embeddings.h5ad"
CELLS = anndata.read_h5ad(PATH)
KEYS = ["X_pca", "X_harmony"]
EXPECTED = {"ilisi": [0.56162, 0.89898], "clisi": [0.87186, 0.95251], "pcr_comparison": [0, 0.96883]}
SCORES = ["label_asw", "batch_asw", "bras", "isolated_labels", *EXPECTED]


def as_columns():
    parts = [pd.DataFrame(CELLS.obsm[key], CELLS.obs_names).add_prefix(f"{key[2]}c") for key in KEYS]
    ranges = [f"{part.columns[0]}-{part.columns[-1]}" for part in parts]
    return pd.concat([CELLS.obs, *parts], axis=1), "cell_type", "batch", ranges


INPUTS = {
    "anndata": lambda: (CELLS, "cell_type", "batch", KEYS),
    "anndata with values": lambda: (CELLS, CELLS.obs.cell_type, CELLS.obs.batch.to_numpy(), ",".join(KEYS)),
    "backed": lambda: (anndata.read_h5ad(PATH, backed="r"), "cell_type", "batch", tuple(KEYS)),
    "path": lambda: (PATH, "cell_type", "batch", KEYS),
    "dict": lambda: (dict(CELLS.obsm), CELLS.obs.cell_type, CELLS.obs.batch, KEYS),
    "frame": as_columns,
}


@pytest.mark.parametrize("kind", INPUTS)
def test_every_input_gives_a_row_of_scores_for_each_embedding(kind):
    *arguments, embeddings = INPUTS[kind]()
    found = ss.integration(*arguments, embeddings=embeddings)
    frame = found.to_frame(per_embedding=True)
    assert list(frame) == SCORES and list(frame.index) == (embeddings if kind == "frame" else KEYS)
    for name, values in EXPECTED.items():
        assert list(frame[name]) == pytest.approx(values, abs=1e-4)
    widths = [(metrics.silhouette_score(CELLS.obsm[key], CELLS.obs.cell_type) + 1) / 2 for key in KEYS]
    assert list(frame.label_asw) == pytest.approx(widths, abs=1e-5)
    assert [getattr(found, name) for name in SCORES] == list(frame.iloc[0])
    assert set(found.to_frame().index) == set(CELLS.obs.cell_type)


def test_the_order_is_the_callers_and_not_that_of_obsm():
    frame = ss.integration(CELLS, "cell_type", "batch", embeddings=KEYS[::-1]).to_frame(per_embedding=True)
    assert list(frame.ilisi) == pytest.approx(EXPECTED["ilisi"][::-1], abs=1e-4)
    assert list(frame.pcr_comparison) == [0, 0]


def test_one_embedding_has_no_comparison():
    found = ss.integration(CELLS, "cell_type", "batch", columns="X_harmony")
    assert (found.ilisi, found.pcr_comparison) == (pytest.approx(EXPECTED["ilisi"][1], abs=1e-4), None)
    assert found.to_frame(per_embedding=True).pcr_comparison.isna().to_dict() == {"X_harmony": True}
    assert [label.get_text() for label in found.plot(Figure().add_subplot()).get_yticklabels()] == SCORES[:-1]


def test_the_plot_and_the_text_show_every_embedding():
    matrices = {"_before": CELLS.obsm["X_pca"], r"$\after$": CELLS.obsm["X_harmony"]}
    found = ss.integration(matrices, CELLS.obs.cell_type, CELLS.obs.batch, embeddings=list(matrices))
    ax = pickle.loads(pickle.dumps(found)).plot(Figure().add_subplot())
    ax.figure.draw_without_rendering()
    assert [text.get_text() for text in ax.get_legend().get_texts()] == list(matrices)
    assert [[bar.get_width() for bar in bars] for bars in ax.containers] == found.to_frame(True).to_numpy().tolist()
    assert all(name in repr(found) and name in found._repr_html_() for name in matrices)


@pytest.mark.parametrize("embeddings", [["X_scvi"], ["X_pca", "X_scvi"]])
def test_a_missing_embedding_is_named_under_its_keyword(embeddings):
    with pytest.raises(ss.UsageError, match="`embeddings`.*X_scvi"):
        ss.integration(CELLS, "cell_type", "batch", embeddings=embeddings)
