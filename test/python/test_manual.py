"""The examples of the manual, and the notebook."""

import os
import re
from pathlib import Path

import matplotlib
import nbclient
import nbformat
import pytest
from mypy import api as mypy

matplotlib.use("agg")
pytestmark = pytest.mark.filterwarnings("ignore")
ROOT = Path(__file__).parents[2]
PAGES = ["README.md", "docs/python.md"]


def program_of(page):
    return "\n".join(re.findall(r"```python\n(.*?)```", (ROOT / page).read_text(), re.S))


@pytest.mark.parametrize("page", PAGES)
def test_the_manuals_programs_run(page, tmp_path, monkeypatch):
    (tmp_path / "fixtures").symlink_to(ROOT / "fixtures")
    monkeypatch.chdir(tmp_path)
    assert program_of(page)
    exec(program_of(page), {})


def test_mypy_accepts_them(tmp_path, monkeypatch):
    monkeypatch.setenv("MYPYPATH", str(ROOT / "python"))
    paths = [tmp_path / f"page_{number}.py" for number in range(len(PAGES))]
    for path, page in zip(paths, PAGES, strict=True):
        path.write_text(program_of(page))
    flags = ["--config-file", str(ROOT / "pyproject.toml"), "--cache-dir", str(tmp_path / "cache")]
    report, errors, status = mypy.run([*flags, *map(str, paths)])
    assert status == 0, report + errors


def test_the_notebook_goes_from_a_frame_to_plots_and_completes_keywords(tmp_path, monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(ROOT / "python"))
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path))
    monkeypatch.delitem(os.environ, "MPLBACKEND", raising=False)
    notebook = nbformat.read(ROOT / "examples/choose-a-clustering.ipynb", 4)
    checks = """
assert (choice.k, ranking.best_) == (4, "kmeans")
from IPython.core.completer import provisionalcompleter
line = "ss.silhouette(scaled, skip_"
with provisionalcompleter():
    assert "skip_bad_rows=" in [each.text for each in get_ipython().Completer.completions(line, len(line))]"""
    notebook.cells.append(nbformat.v4.new_code_cell(checks))
    nbclient.NotebookClient(notebook, resources={"metadata": {"path": tmp_path}}).execute()
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    assert not [output for output in outputs if output.output_type == "stream"]
    shown = [output.get("data", {}) for output in outputs]
    assert any("<svg" in data.get("text/html", "") for data in shown) and any("image/png" in data for data in shown)
