"""The Python that the README, the manual, the docstrings and the example show."""

import doctest
import importlib
import pkgutil
import re
import runpy
import shutil

import numpy as np
import pytest

import igabem
from helpers import ROOT


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """An empty one, but for the parts."""
    shutil.copytree(ROOT / "examples" / "parts", tmp_path / "examples" / "parts")
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.mark.parametrize("page", ["README.md", "docs/python.md"])
def test_the_code_of_a_page_runs(page, folder):
    blocks = re.findall(r"```python\n(.*?)```", (ROOT / page).read_text(), re.DOTALL)
    assert any("assert" in block for block in blocks)
    if any("build123d" in block for block in blocks):
        pytest.importorskip("build123d")
    (folder / "page.py").write_text("\n".join(blocks))
    runpy.run_path("page.py")


def test_the_docstrings_are_true():
    names = [f"igabem.{module.name}" for module in pkgutil.iter_modules(igabem.__path__)]
    results = [doctest.testmod(importlib.import_module(name)) for name in ["igabem", *names]]
    assert sum(result.attempted for result in results) > 0
    assert sum(result.failed for result in results) == 0


def test_the_example_plots_a_capacitance_that_falls_with_the_gap(folder, monkeypatch):
    monkeypatch.setenv("MPLBACKEND", "agg")
    found = runpy.run_path(str(ROOT / "examples" / "gap.py"), run_name="__main__")
    to_ground = found["to_ground"]
    assert (np.diff(to_ground, axis=0) < 0).all()
    np.testing.assert_allclose(to_ground[:, 0], to_ground[:, 1], rtol=1e-2)
    assert "gap" in (folder / "gap.svg").read_text()
