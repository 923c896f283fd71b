"""What a user sees in a real Jupyter kernel."""

import nbformat
import pytest
from nbclient import NotebookClient

CELLS = {
    "progress": """
        import linear_cge, linear_cge.base.progress
        linear_cge.base.progress._SECONDS_BETWEEN_UPDATES = 0
        setting = dict(industry="sector2", importer="region1", sigma=4, pareto=3.6, tariff=1)
        experiment = linear_cge.a2m(data=DATA, **setting)""",
    "experiment": "experiment",
    "table": 'experiment.tables["table3"]',
    "figure": 'experiment.figures["figure2"]',
    "comparison": 'linear_cge.compare(*experiment.runs.values(), names=["Plain", "Firms"])',
    "no file": 'linear_cge.run("nowhere.cmf")',
    "no variable": 'experiment.runs["Melitz"]["wellfare"]',
    "export": 'linear_cge.export_table(experiment.tables["table3"].head(2), "mine.tex")',
}


@pytest.fixture(scope="module")
def notebook(gtap_data, tmp_path_factory):
    """Each cell's outputs, the texts that displays were updated with, and the working folder."""
    sources = ("\n".join(map(str.strip, cell.splitlines())) for cell in CELLS.values())
    cells = [nbformat.v4.new_code_cell(s.replace("DATA", repr(str(gtap_data)))) for s in sources]
    folder, updates = tmp_path_factory.mktemp("notebook"), []

    class Watched(NotebookClient):
        def process_message(self, msg, cell, cell_index):
            if msg["msg_type"] == "update_display_data":
                updates.append(msg["content"]["data"]["text/plain"])
            return super().process_message(msg, cell, cell_index)

    book = nbformat.v4.new_notebook(cells=cells)
    Watched(book, allow_errors=True, resources={"metadata": {"path": str(folder)}}).execute()
    return dict(zip(CELLS, (cell.outputs for cell in book.cells), strict=True)), updates, folder


def test_progress_shows_and_then_goes(notebook):
    outputs, updates, _ = notebook
    assert any(text.startswith("Armington run at sigma") for text in updates)
    assert [output["data"]["text/html"] for output in outputs["progress"]] == [""]


def test_results_display_themselves(notebook):
    shown = {name: outputs[0].get("data") for name, outputs in notebook[0].items() if outputs}
    page = shown["experiment"]["text/html"]
    assert page.index("made up") < page.index("most under Melitz") < page.index("Table 2.")
    assert page.count("data:image/png") == 2
    assert "(5) Domestic supply cost" in shown["table"]["text/html"]
    assert shown["figure"]["image/png"].startswith("iVBOR")
    assert "The Armington run is Plain" in shown["comparison"]["text/html"]


def test_a_mistake_shows_only_its_message(notebook):
    (no_file,), (no_variable,) = (
        notebook[0][name][-1].traceback for name in CELLS if "no " in name
    )
    assert no_file.startswith("CgeError: cannot read nowhere.cmf")
    assert no_variable == 'CgeError: There is no variable wellfare. Did you mean "welfare"?'


def test_only_an_export_writes_a_file_and_it_keeps_its_notes(notebook):
    (file,) = notebook[2].iterdir()
    assert r"\caption{Back-of-the-envelope" in file.read_text() and "made up" in file.read_text()
