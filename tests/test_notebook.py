"""The example notebook, run by a real kernel."""

import sys

import nbformat
from jupyter_client import AsyncKernelManager
from nbclient import NotebookClient

import planning
from tests.reference_cases import CHECKOUT

TOUR = CHECKOUT / "examples" / "tour.ipynb"
FIGURE = "application/vnd.plotly.v1+json"


def code_cells(notebook):
    return [cell for cell in notebook.cells if cell.cell_type == "code"]


def test_it_is_stored_without_outputs():
    cells = code_cells(nbformat.read(TOUR, 4))
    assert not any(cell.outputs or cell.execution_count for cell in cells)


def test_it_runs_and_shows_summaries_figures_and_latex(tmp_path, monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(CHECKOUT))
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path / "ipython"))
    monkeypatch.setenv("PLOTLY_RENDERER", "plotly_mimetype")
    kernel = AsyncKernelManager()
    kernel.kernel_spec.argv[0] = sys.executable  # whichever Python the user's own kernel names
    client = NotebookClient(nbformat.read(TOUR, 4), kernel, timeout=300)
    cells = code_cells(client.execute(cwd=tmp_path, cleanup_kc=True))

    outputs = [output for cell in cells for output in cell.outputs]
    assert [output.text for output in outputs if output.get("name") == "stderr"] == []
    shown = [output.data for output in outputs if "data" in output]
    drawing = [cell for cell in cells if "figures." in cell.source]
    assert sum(FIGURE in data for data in shown) == len(drawing) > 0
    assert any("341,822 USD, optimal" in data.get("text/html", "") for data in shown)
    assert any("AHC & 10 & 0 & 126,395,787,456" in output.get("text", "") for output in outputs)
    assert "random_greedy" in planning.read_study(tmp_path / "town.feederplan").meshes
