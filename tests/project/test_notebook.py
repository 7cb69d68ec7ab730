"""What a real Jupyter kernel shows."""

import nbformat
import pytest
from nbclient import NotebookClient

pytestmark = [
    pytest.mark.slow,
    pytest.mark.filterwarnings("ignore:Proactor event loop"),  # from ZeroMQ, on Windows
]

CELLS = {
    "start": """
import sys; sys.modules["ipywidgets"] = None
import fastinv as fi, numpy as np
terms = dict(size=fi.sizes.Geometric(0.5), lead_time=7, holding_cost=1, lost_sale_cost=20)
model = fi.LostSales(rate=5, **terms)
""",
    "sweep": "fi.sweep(fi.LostSales, 'out', rate='1:5:2000', **terms);",
    "plot as the value": "fi.plot.cost(model)",
    "plot that is kept": "figure = fi.plot.overview(model)",
    "that plot again": "figure",
    "result": "model.evaluate(np.arange(300))",
    "simulation": "model.simulate(np.arange(300), horizon=10, errors='keep')",
}


@pytest.fixture(scope="module")
def outputs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("notebook")
    notebook = nbformat.v4.new_notebook(cells=list(map(nbformat.v4.new_code_cell, CELLS.values())))
    with pytest.MonkeyPatch.context() as patch:
        patch.delenv("MPLBACKEND", raising=False)
        patch.setenv("IPYTHONDIR", str(folder))
        NotebookClient(notebook, resources={"metadata": {"path": folder}}).execute()
    return {name: cell.outputs for name, cell in zip(CELLS, notebook.cells, strict=True)}


def test_a_sweep_shows_its_progress_without_widgets(outputs):
    text = "".join(output.text for output in outputs["sweep"])
    assert text.split("\r")[-1].strip() == "█" * 20 + " 2,000 of 2,000 points"
    assert "ipywidgets" not in text


@pytest.mark.parametrize("cell", [name for name in CELLS if "plot" in name])
def test_a_plot_shows_once(outputs, cell):
    assert sum("image/png" in output.get("data", {}) for output in outputs[cell]) == 1


@pytest.mark.parametrize("cell", ["result", "simulation"])
def test_a_long_result_prints_briefly(outputs, cell):
    text = outputs[cell][-1].data["text/plain"]
    assert "299]" in text
    assert len(text) < 1500
