"""Fits of arrays, against closed forms, SciPy and the same fit as a study."""

import pickle
import re
import warnings

import numpy as np
import pytest
from scipy.optimize import curve_fit

import knudsen

FREQUENCY = np.geomspace(1e5, 1e8, 25)
METAL = knudsen.Material.fourier(170, heat_capacity=2.42e6)
PLANE = knudsen.Experiment(FREQUENCY)
START = {"G": 1e7, "k": 350, "d": 80e-9}


def closed_form(frequency, G, k, d=80e-9):
    """The phase of a metal film on a solid, heated over the whole plane."""
    metal = np.sqrt(2j * np.pi * frequency * 2.42e6 / 170)
    behind = 1 / G + 1 / np.sqrt(2j * np.pi * frequency * 1.6e6 * k)
    tanh = np.tanh(metal * d)
    return np.angle((behind + tanh / (170 * metal)) / (1 + behind * 170 * metal * tanh), deg=True)


PHASE = closed_form(FREQUENCY, 1e8, 35) + 0.1 * np.random.default_rng(1).standard_normal(25)
DATA = knudsen.Measurement(phase=PHASE)


def sample(G, k, d):
    solid = knudsen.Material.fourier(k, heat_capacity=1.6e6)
    return knudsen.Stack([knudsen.Layer(METAL, d), knudsen.Layer(solid, np.inf, conductance=G)])


def model(G, k, d):
    return sample(G, k, d), PLANE


def test_values_errors_and_correlations_are_those_of_scipy():
    fit = knudsen.fit(model, DATA, START, estimate=["G", "k"])["fourier"]
    values, covariance = curve_fit(lambda f, G, k: closed_form(f, 1e8 * G, k), FREQUENCY, PHASE, [1, 35])
    errors = np.sqrt(np.diag(covariance))
    assert list(fit.value.values()) == pytest.approx(values * [1e8, 1], rel=1e-4)
    assert list(fit.error.values()) == pytest.approx(errors * [1e8, 1], rel=1e-3)
    assert fit.correlations["G"]["k"] == pytest.approx(covariance[0, 1] / errors.prod(), abs=1e-3)
    assert fit.residuals[0] == pytest.approx(np.angle(fit.signals[0], deg=True) - PHASE)
    assert fit.rms == pytest.approx(np.sqrt(np.mean(fit.residuals[0] ** 2)))
    assert pickle.loads(pickle.dumps(fit)).status == {"G": "fitted", "k": "fitted"}


def test_a_study_of_the_same_numbers_gives_the_same_fit(tmp_path):
    np.savetxt(tmp_path / "d.txt", np.c_[FREQUENCY, PHASE], header="f (Hz)  phase (deg)")
    layers = [
        {"model": "metal", "thickness": "d"},
        {"model": "solid", "thickness": "inf", "conductance": "G"},
    ]
    study = {
        "models": {"metal": METAL, "solid": {"kappa": "k", "heat_capacity": 1.6e6}, "s": {"layers": layers}},
        "grid": {"model": "s", "parameters": START},
        "experiments": {"e": {"data": {"file": tmp_path / "d.txt"}}},
        "estimate": ["G", "k"],
        "uncertainty": {"d": 2e-9},
    }
    results = knudsen.run(study)
    fit = knudsen.fit(model, DATA, START, uncertainty={"d": 2e-9})["fourier"]
    for column in ["value", "error", "error_total"]:
        assert results.table("estimates")[column].to_list() == pytest.approx([*getattr(fit, column).values()])
    shares = [share for causes in fit.shares.values() for share in causes.values()]
    assert results.table("error_shares")["share"].to_list() == pytest.approx(shares)
    sensitivities = np.ravel([*fit.sensitivities.values()])
    assert results.table("sensitivities")["sensitivity"].to_numpy() == pytest.approx(sensitivities, abs=1e-6)


def test_a_kinetic_sample_gets_both_fits_and_arrays_keep_their_shape(one_mode):
    delay = np.geomspace(2e-10, 4e-9, 8)
    tdtr = knudsen.Experiment([1e6, 1e7], repetition=80e6, delay=delay, delayed="probe", tolerance=1e-4)

    def coated(t):
        layers = [knudsen.Layer(METAL, 80e-9), knudsen.Layer(one_mode, np.inf, transmissivity=t)]
        return knudsen.Stack(layers), [tdtr]

    signal = coated(0.2)[0].signal(tdtr)
    data = knudsen.Measurement(ratio=-signal.real / signal.imag)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "fourier fit")
        fits = knudsen.fit(coated, [data], {"t": 1}, estimate={"t": (0, None)})
    assert fits["kinetic"].value["t"] == pytest.approx(0.2, rel=1e-3)
    assert fits["kinetic"].rms < 0.1 * fits["fourier"].rms
    assert fits["kinetic"].signals[0].shape == fits["fourier"].sensitivities["t"][0].shape == (2, 8)
    apparent = coated(0.2)[0].apparent(tdtr)
    assert [each.kappa_bulk for each in apparent] == pytest.approx([100, 100])
    assert apparent[0].kappa == pytest.approx(100, rel=0.05)


def test_the_example_of_the_manual_runs(root, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    page = (root / "docs/fits.md").read_text("utf-8")
    scan, example = (re.search(f"```{kind}\n(.*?)```", page, re.DOTALL)[1] for kind in ["tsv", "python"])
    (tmp_path / "scan.txt").write_text(scan)
    exec(example, {})  # noqa: S102


def test_a_raw_scan_is_aligned():
    time = 1e-12 * np.arange(-20.5, 200)
    signal = (np.tanh(time / 1e-12) + 1.1 - 0.5j) * np.exp(0.3j)
    scan = knudsen.Measurement.aligned(time + 4e-12, signal.real, signal.imag, earliest=100e-12)
    assert (1e12 * scan.zero_delay, scan.zero_phase) == pytest.approx((4, np.degrees(0.3)))
    assert 1e12 * scan.delay == pytest.approx(np.arange(100.5, 200))
    assert pickle.loads(pickle.dumps(scan)).values == pytest.approx(4.2)


def test_a_doubt_is_a_warning():
    with pytest.warns(knudsen.KnudsenWarning) as said:
        fit = knudsen.fit(model, DATA, START, estimate={"G": (None, 5e7), "k": None})["fourier"]
    assert "`G` ends on its bound" in str(said[0].message)
    assert fit.status["G"].startswith("on a bound")


@pytest.mark.parametrize("kind", [ZeroDivisionError, KeyboardInterrupt])
def test_an_exception_of_the_model_ends_the_fit(kind):
    calls = []

    def failing(**values):
        calls.append(values)
        if len(calls) == 6:
            raise kind
        return model(**values)

    with pytest.raises(kind):
        knudsen.fit(failing, DATA, START)
    assert len(calls) == 6


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: knudsen.Measurement(), "give one of"),
        (lambda: knudsen.Measurement(ratio=[1, np.nan]), r"ratio\[1\] is NaN"),
        (lambda: knudsen.Measurement(ratio=[1j]), "real number"),
        (lambda: knudsen.Measurement(phase=PHASE, weight=-1), "weight is -1"),
        (lambda: knudsen.Measurement.aligned([1, 2], [1], [1], earliest=1), "shapes"),
        (lambda: knudsen.fit(model, PHASE, START), "must be a knudsen.Measurement"),
        (lambda: knudsen.fit(model, knudsen.Measurement(phase=-PHASE), START), "negative phase"),
        (lambda: knudsen.fit(model, knudsen.Measurement(phase=PHASE[1:]), START), "24 values"),
        (lambda: knudsen.fit(model, [DATA, DATA], START), "1 experiment for 2 measurements"),
        (lambda: knudsen.fit(model, DATA, START, estimate=["g"]), "'g' is not in the model"),
        (lambda: knudsen.fit(model, DATA, START, estimate={"k": (1, 100)}), "outside its bounds"),
        (lambda: knudsen.fit(model, DATA, START, estimate={"k": 100}), "a pair"),
        (lambda: knudsen.fit(model, DATA, START, uncertainty={"d": 0.03}), "uncertainty of `d`"),
    ],
)
def test_bad_arguments_are_named(call, message):
    with pytest.raises(knudsen.InputError, match=message):
        call()
