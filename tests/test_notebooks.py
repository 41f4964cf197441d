from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

pytestmark = pytest.mark.slow

NOTEBOOKS = sorted((Path(__file__).parents[1] / "notebooks").glob("*.ipynb"))


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_it_shows_every_figure_as_kept_and_when_run(path, tmp_path, monkeypatch):
    monkeypatch.setenv("TMPDIR", str(tmp_path))
    notebook = nbformat.read(path, 4)
    assert "FILE = None " in notebook.cells[1].source, "Its outputs must be of simulated EEG"
    assert_draws_with_no_warning(notebook)
    NotebookClient(notebook, timeout=600, resources={"metadata": {"path": tmp_path}}).execute()
    assert_draws_with_no_warning(notebook)


def assert_draws_with_no_warning(notebook):
    for cell in notebook.cells:
        assert not [output.text for output in cell.get("outputs", ()) if output.get("name") == "stderr"]
        if cell.cell_type == "code" and ".plot_" in cell.source:
            assert any("image/png" in output.get("data", {}) for output in cell.outputs), cell.source
