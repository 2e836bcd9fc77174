"""The tutorials and the manual do what they say."""

import functools
import re

import nbformat
import pytest
from nbclient import NotebookClient

import eluate
from conftest import ROOT

TUTORIALS = sorted((ROOT / "python/tutorials").glob("*.ipynb"))


def execute(path, folder):
    notebook = nbformat.read(path, as_version=4)
    assert not any(cell.get("outputs") for cell in notebook.cells), "clear its output"
    NotebookClient(notebook, resources={"metadata": {"path": folder}}).execute()
    shown = [output.get("data", {}) for cell in notebook.cells for output in cell.get("outputs", [])]
    assert any("image/svg+xml" in data for data in shown)


@pytest.mark.parametrize("path", TUTORIALS, ids=lambda path: path.stem)
def test_a_tutorial_runs_on_simulated_data(path, tmp_path, monkeypatch):
    monkeypatch.delenv("ELUATE_REFERENCE_DATA", raising=False)
    monkeypatch.setenv("TMPDIR", str(tmp_path))
    execute(path, tmp_path)


@pytest.mark.reference
@pytest.mark.parametrize("path", TUTORIALS, ids=lambda path: path.stem)
def test_a_tutorial_runs_on_the_real_data(path, reference, tmp_path, monkeypatch):
    monkeypatch.setenv("ELUATE_REFERENCE_DATA", str(reference.resolve()))
    monkeypatch.setenv("TMPDIR", str(tmp_path))
    execute(path, tmp_path)


def test_the_manuals_examples_run_in_order(tmp_path, monkeypatch):
    assert len(TUTORIALS) == 3
    monkeypatch.chdir(tmp_path)
    blocks = re.findall(
        r"```python\n(.*?)```", (ROOT / "docs/python.md").read_text(encoding="utf-8"), re.DOTALL
    )
    names = {}
    for block in blocks:
        exec(block, names)  # noqa: S102
    assert len(blocks) > 5 and (tmp_path / "out/report.html").exists()


def test_what_the_table_of_the_peers_functions_names_exists():
    roots = {
        "eluate": eluate,
        **vars(eluate),
        **vars(eluate.gcms),
        **vars(eluate.dims),
        **vars(eluate.compounds),
    }
    names, is_listed = [], False
    for line in (ROOT / "docs/coming-from.md").read_text(encoding="utf-8").splitlines():
        cells = line.split("|")
        is_listed = (is_listed and line.startswith("|")) or "| in Python |" in line
        if is_listed:
            names += re.findall(r"`([\w.]+)", cells[3])
    assert len(names) > 150
    for name in names:
        first, *rest = name.split(".")
        functools.reduce(getattr, rest, roots[first])
