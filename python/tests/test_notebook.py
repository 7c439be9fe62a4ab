"""The example notebook, in a real kernel."""

import re

import nbclient
import nbformat
from conftest import ROOT


def test_the_notebook_runs_with_its_bar_its_report_and_its_charts():
    notebook = nbformat.read(ROOT / "python/examples/oberrhein.ipynb", as_version=4)
    nbclient.NotebookClient(notebook, timeout=600).execute()
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    pages = [output.data.get("text/html", "") for output in outputs if "data" in output]
    assert sum(page.startswith('<progress value="1.000">') for page in pages) == 1
    assert sum(page.startswith("<iframe") for page in pages) == 1
    assert sum("image/png" in output.get("data", {}) for output in outputs) == 3
    printed = "".join(output.get("text", "") for output in outputs)
    theirs, ours = re.search(r"pandapower: (\S+) kW, openpoint: (\S+) kW", printed).groups()
    assert theirs == ours
