"""The signal of a stack in an experiment."""

import pickle
import warnings
from pathlib import Path

import numpy as np
import pytest

import knudsen


@pytest.fixture
def sample():
    metal = knudsen.Material.fourier(170, heat_capacity=2.42e6)
    silicon = knudsen.Material.fourier(140, heat_capacity=1.65e6)
    return knudsen.Stack([knudsen.Layer(metal, 80e-9), knudsen.Layer(silicon, np.inf, conductance=150e6)])


def test_a_signal_has_the_shape_of_its_frequencies_and_delays(sample):
    """The values are from a separately written solver."""
    one = sample.signal(knudsen.Experiment(1e6, pump=3e-6))
    assert isinstance(one, complex)
    assert one == pytest.approx(663.830188 - 136.769222j, rel=2e-6)
    scans = knudsen.Experiment(
        np.array([1e6, 9.8e6]), pump=1e-5, repetition=80e6, delay=[3e-10, 1e-9, 3e-9], delayed="probe"
    )
    signal = sample.signal(scans)
    assert (signal.shape, signal.dtype, scans.unit) == ((2, 3), np.complex128, "K/W")
    assert signal[1, 2] == pytest.approx(46.8173569 - 24.9328962j, rel=3e-5)
    assert np.array_equal(sample.signal(pickle.loads(pickle.dumps(scans))), signal)


def test_the_theories_differ_on_a_membrane():
    hard = knudsen.Material(
        omega=[1e13, 3e13, 7e13],
        heat_capacity=[1e5, 6e5, 9e5],
        group_velocity=[6e3, 3e3, 1e3],
        relaxation_time=[2e-10, 3e-11, 5e-12],
    )
    membrane = knudsen.Stack([knudsen.Layer(hard, 100e-9)], eta=1, reflection="diffuse")
    grating = knudsen.Experiment(0, grating=1e-4, depth=10e-9)
    assert membrane.signal(grating) == pytest.approx(3.01488624e-05, rel=2e-6)
    sheet = hard.kappa_bulk * 100e-9 * (2 * np.pi / 1e-4) ** 2
    assert membrane.signal(grating, "fourier") == pytest.approx(1 / sheet, rel=1e-4)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"pump": 1e-6, "line": 1e-6}, "one shape"),
        ({"probe": 1e-6}, "`pump` is missing"),
        ({"pump": -1}, "`pump` is -1 m"),
        ({"repetition": 80e6, "delay": 1e-9}, "has no default"),
        ({"repetition": 80e6, "delay": 100, "delayed": "pump"}, "outside the period"),
        ({"repetition": 80e6, "delay": 1e-9, "delayed": "pomp"}, "pump"),
        ({"tolerance": 0}, "tolerance"),
    ],
)
def test_a_wrong_experiment_is_refused(keys, message):
    with pytest.raises(knudsen.InputError, match=message):
        knudsen.Experiment(1e6, **keys)


def test_a_steady_plane_on_a_substrate_is_refused(sample):
    with pytest.raises(knudsen.InputError, match="no steady state"):
        sample.signal(knudsen.Experiment(0))


def test_the_manuals_example_runs(root, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    # Formats are recognised by content, so a table can stand in for the file that the page names.
    Path("kappa-m111111.hdf5").write_text("omega,C,v,tau\n1e13,2e5,6000,5e-11\n5e13,8e5,1500,1e-11\n")
    page, names = (root / "docs/experiments.md").read_text("utf-8"), {}
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*a table holds one temperature")
        exec(page.split("```python\n")[1].split("```")[0], names)  # noqa: S102
    wafer, gate = names["wafer"], names["gate"]
    assert names["kinetic"].shape == (100,)
    assert wafer.signal(gate).real > wafer.signal(gate, "fourier").real
