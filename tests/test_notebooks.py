"""The tutorials run, and are saved with what they show."""

import json
import shutil
import subprocess

import nbclient
import nbformat
import pytest
from driver import CHECKOUT, PATIENCE, Kernel

NOTEBOOKS = CHECKOUT / "notebooks"
each_notebook = pytest.mark.parametrize("name", sorted(path.name for path in NOTEBOOKS.glob("*.ipynb")))


def code_cells(notebook):
    return [cell for cell in notebook.cells if cell.cell_type == "code" and cell.source.strip()]


def results(notebook):
    outputs = [output for cell in code_cells(notebook) for output in cell.outputs]
    return [output.data["text/plain"] for output in outputs if output.output_type == "execute_result"]


def test_the_installer_opens_a_notebook_that_exists():
    assert "01-tour.ipynb" in (CHECKOUT / "install.sh").read_text()
    assert (NOTEBOOKS / "01-tour.ipynb").is_file()


@each_notebook
def test_it_is_saved_with_its_outputs(name):
    notebook = nbformat.read(NOTEBOOKS / name, as_version=4)
    nbformat.validate(notebook)
    assert notebook.metadata.kernelspec.name == "soil"
    cells = code_cells(notebook)
    assert [cell.execution_count for cell in cells] == list(range(1, len(cells) + 1))
    assert any(cell.outputs for cell in cells)


@each_notebook
def test_it_runs_and_gives_the_saved_results(name, tmp_path):
    folder = shutil.copytree(NOTEBOOKS, tmp_path / "notebooks")
    notebook = nbformat.read(folder / name, as_version=4)
    saved = results(notebook)
    nbclient.execute(notebook, cwd=folder, timeout=PATIENCE, startup_timeout=PATIENCE)
    assert results(notebook) == saved


@each_notebook
@pytest.mark.parametrize("tells_order", [True, False], ids=["with the extension", "with ids alone"])
def test_run_all_twice_ends_as_once(name, tells_order, tmp_path):
    folder = shutil.copytree(NOTEBOOKS, tmp_path / "notebooks")
    cells = code_cells(nbformat.read(folder / name, as_version=4))
    order = {"cellOrder": [cell.id for cell in cells]} if tells_order else {}

    def run_all():
        responses = [kernel.execute_cell(cell.id, cell.source, **order) for cell in cells]
        assert [response.error for response in responses if response.status != "ok"] == []
        return [response.result for response in responses], kernel.execute("info model\nwrite").stream("stdout")

    with Kernel(cwd=folder) as kernel:
        assert run_all() == run_all()


@each_notebook
def test_it_runs_as_a_file_from_another_folder(name, binary, kernel):
    shutil.copytree(NOTEBOOKS, "course")
    kernel.run(f"%open course/{name}")
    done = subprocess.run([binary, "run", "--json", f"course/{name}"], capture_output=True, timeout=PATIENCE)
    records = [record for record in map(json.loads, done.stdout.splitlines()) if record["file"].endswith(name)]
    cells = code_cells(nbformat.read(NOTEBOOKS / name, as_version=4))
    assert [record["status"] for record in records] == ["ok"] * len(cells)
