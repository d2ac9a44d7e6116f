"""The examples of the manual run as they are written, one after the other."""

import doctest
import re
import runpy
from pathlib import Path

import pytest

import knudsen


@pytest.mark.filterwarnings("ignore:.*a table holds one temperature:knudsen.KnudsenWarning")
def test_every_example_runs(root, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    # Formats are recognised by content, so a table can stand in for the file that the page names.
    Path("kappa-m111111.hdf5").write_text("C,v,tau\n2e5,6000,5e-11\n8e5,1500,1e-11\n")
    names = {}
    for example in re.findall(
        r"```python\n(.*?)```", (root / "docs/python.md").read_text("utf-8"), re.DOTALL
    ):
        exec(example, names)  # noqa: S102
    assert names["fit"].x[0] == pytest.approx(0.35, abs=1e-6)
    assert Path("results/mine/report.html").exists()


def test_the_example_reads_a_table(root, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    knudsen.run({"grid": {"kn": [1 / 8, 1 / 16], "phi": "v"}}, out="results", name="second-order")
    (example,) = re.findall(r"```python\n(.*?)```", (root / "docs/results.md").read_text("utf-8"), re.DOTALL)
    names = {}
    exec(example, names)  # noqa: S102
    assert names["robin"].collect().height == 2


@pytest.mark.parametrize(
    "path", sorted(Path(__file__).parents[2].glob("examples/*.py")), ids=lambda path: path.name
)
def test_each_script_in_examples_runs(path, capsys):
    runpy.run_path(str(path))
    assert capsys.readouterr().out


def test_the_docstrings_example_runs():
    assert tuple(doctest.testmod(knudsen)) == (0, 2)
