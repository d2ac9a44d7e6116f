"""`knudsen.run`."""

import os
import subprocess
from pathlib import Path

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal

import knudsen

STUDY = {"grid": {"kn": 2.0 ** -np.arange(6, 10), "phi": ("v", "v^2"), "alpha0": np.int64(1)}}


def test_a_dict_gives_the_orders_of_the_theory_and_no_file(tmp_path, monkeypatch, capfd):
    monkeypatch.chdir(tmp_path)
    results = knudsen.run(STUDY)
    slopes = results.table("slopes")
    assert isinstance(slopes, pl.DataFrame)
    assert slopes["slope"].to_list() == pytest.approx(
        [2 if c == "robin" else 1 for c in slopes["condition"]], abs=0.05
    )
    assert (results.folder, results.failed_jobs, results.missed_expectations) == (None, 0, 0)
    assert "Robin" in str(results) and "slopes" in repr(results)
    assert not os.listdir() and capfd.readouterr() == ("", "")
    with pytest.raises(knudsen.InputError, match="slopes"):
        results.table("slope")


def test_frames_are_those_of_the_files_and_of_the_binary(root, tmp_path):
    study = root / "studies/silicon.yaml"
    with pytest.warns(knudsen.KnudsenWarning, match="jump length"):
        in_memory, in_folder = knudsen.run(study), knudsen.run(str(study), out=tmp_path, threads=1)
    assert in_folder.folder == tmp_path / "silicon" and (in_folder.folder / "report.html").exists()
    assert in_memory.table_names == in_folder.table_names and in_memory.warnings
    for name in in_memory.table_names:
        stored = pl.read_parquet(in_folder.folder / f"{name}.parquet")
        assert_frame_equal(in_memory.table(name), stored, check_exact=True)
        assert_frame_equal(in_folder.table(name), stored, check_exact=True)
    binary = os.environ.get("KNUDSEN_BINARY", root / "target/release/knudsen")
    subprocess.run([binary, "run", study, "--out", tmp_path / "binary"], check=True, capture_output=True)
    theirs = pl.read_parquet(tmp_path / "binary/silicon/films.parquet")
    assert_frame_equal(in_memory.table("films"), theirs)


def test_a_changed_material_does_not_take_stored_work(modes, tmp_path):
    def kappa(factor):
        material = knudsen.Material(**{**modes, "heat_capacity": factor * modes["heat_capacity"]})
        study = {"models": {"m": material}, "grid": {"model": "m", "thickness": "1 um"}}
        with pytest.warns(knudsen.KnudsenWarning, match="decided by the longest 3 of 12 modes"):
            return knudsen.run(study, out=tmp_path, name="v1.2").table("films")["kappa_kinetic"][0]

    assert kappa(2) == pytest.approx(2 * kappa(1))
    assert (tmp_path / "v1.2/films.parquet").exists()


def test_models_may_be_objects_files_and_stacks(one_mode, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("m.csv").write_text("heat_capacity,group_velocity,relaxation_time,omega\n3e6,1000,1e-10,1e13\n")
    name = 'κ "😀" \\ #: \u2028x'
    layers = [{"model": name, "thickness": 1e-7}, {"model": "file", "thickness": 2e-7}]
    models = {name: one_mode, "file": {"file": Path("m.csv")}, "both": {"layers": layers}}
    films = knudsen.run({"models": models, "grid": {"model": "both"}}).table("films")
    stack = knudsen.Stack([knudsen.Layer(one_mode, 1e-7), knudsen.Layer(one_mode, 2e-7, transmissivity=0.5)])
    assert films["heat_flux"][0] == pytest.approx(stack.solve().heat_flux())
    assert models[name] is one_mode


def test_set_replaces_values_and_progress_counts_the_jobs():
    calls = []
    results = knudsen.run(
        STUDY, set={"grid.eta": np.array([0, 0.5])}, progress=lambda *counts: calls.append(counts)
    )
    assert results.table("coefficients").height == 16
    assert calls[-1] == (16, 16) and calls == sorted(set(calls))


def test_a_failed_job_warns():
    with pytest.warns(knudsen.KnudsenWarning, match="failed"):
        results = knudsen.run({"grid": {"kn": 1}, "solvers": {"kinetic": {"tolerance": 1e-25}}})
    assert results.failed_jobs == results.table("failures").height == 1


@pytest.mark.parametrize(
    ("study", "message"),
    [
        ({"grid": {"kn": [1, -1]}}, r"^grid.kn\[1\] = `-1`[^\n]*$"),
        ({"grid": {"kn": np.array([1, np.nan])}}, r"^grid.kn\[1\] is nan"),
        ({"grid": {"kn": 1, "etta": 0}}, "^grid.etta.*eta"),
        ({"grid": {"kn": 1, "phi": lambda v: v}}, "^grid.phi is <function"),
        ({"grid": {"kn": 1, "model": knudsen.Material.grey()}}, "under 'models'"),
        ({}, "grid"),
        (3, "^study is 3"),
        ("missing.yaml", "missing.yaml"),
    ],
)
def test_a_bad_study_names_the_key(study, message):
    with pytest.raises(knudsen.InputError, match=message):
        knudsen.run(study)


def test_a_bad_folder_is_refused(tmp_path):
    with pytest.raises(knudsen.InputError, match="name"):
        knudsen.run(STUDY, out=tmp_path, name="../beside")
    (tmp_path / "file").touch()
    with pytest.raises((OSError, knudsen.InputError), match="file"):
        knudsen.run(STUDY, out=tmp_path / "file")
