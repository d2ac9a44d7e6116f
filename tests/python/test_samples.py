"""Fourier layers, superlattices, tables against omega, spectra, and stacks in studies."""

import math
import pickle

import numpy as np
import pytest

import knudsen
from knudsen import Layer, Material, Stack

HARD = Material(
    omega=[1e13, 3e13, 7e13],
    heat_capacity=[1e5, 6e5, 9e5],
    relaxation_time=[2e-10, 3e-11, 5e-12],
    group_velocity=[6e3, 3e3, 1e3],
)
SOFT = Material(
    omega=[8e12, 3.4e13],
    heat_capacity=[3e5, 1.2e6],
    relaxation_time=[1e-10, 1e-11],
    group_velocity=[3e3, 8e2],
)
OXIDE = Material.fourier(1.4)
# With so few modes, results depend on the channels.
pytestmark = pytest.mark.filterwarnings("ignore:.*channels")


def test_the_values_of_a_separately_written_solver():
    layers = [Layer(HARD, 100e-9), Layer(OXIDE, 5e-9, conductance=1e8), Layer(SOFT, 50e-9, conductance=1e8)]
    assert Stack(layers, channels=5).solve().heat_flux() == pytest.approx(3.347275e7, abs=5)
    endless = Stack([Layer(HARD, 20e-9), Layer(SOFT, 10e-9)], repeat=math.inf, channels=5)
    assert pickle.loads(pickle.dumps(endless)).solve().conductivity == pytest.approx(5.693889, abs=5e-7)
    assert knudsen.run(endless).table("films")["kappa_kinetic"][0] == pytest.approx(5.693889, abs=5e-7)


def test_a_study_takes_a_stack_with_its_walls():
    table = (np.array([0, 7e13]), np.array([0.3, 0.2]))
    channel = Layer(HARD, 5e-9, interface="none", source=-1e16)
    stack = Stack([Layer(OXIDE, 9e-9), Layer(HARD, 2e-8, transmissivity=table), channel], phi=0, eta=1)
    peak = stack.solve().peak_temperature
    assert peak < -5e7 * 9e-9 / 1.4
    films = knudsen.run({"models": {"s": stack, "hard": HARD}, "grid": {"model": "s"}}).table("films")
    assert films["peak_temperature"][0] == pytest.approx(peak)
    with pytest.raises(knudsen.InputError, match="differ in phi"):
        knudsen.run({"models": {"s": stack, "hard": HARD}, "grid": {"model": ["s", "hard"]}})


def test_a_large_rise_gets_a_warning():
    with pytest.warns(knudsen.KnudsenWarning, match="rises by 100 K"):
        Stack([Layer(OXIDE, 1e-6, source=2.8e14)], phi=0, eta=1).solve()
    with pytest.warns(knudsen.KnudsenWarning, match="The model is linear"):
        knudsen.Problem(SOFT, thickness=1e-6, phi=0, source=1e17).solve()


def test_a_specularity_may_be_an_array_or_a_table():
    ziman = np.exp(-((2e-10 * HARD.omega / HARD.group_velocity) ** 2))
    expected = HARD.in_plane_conductivity(5e-8, specularity="exp(-(2e-10*omega/speed)^2)")
    for given in (ziman, (HARD.omega, ziman)):
        assert HARD.in_plane_conductivity(5e-8, specularity=given) == pytest.approx(expected)


def test_in_a_thick_film_each_mode_carries_its_share_of_kappa():
    solution = knudsen.Problem(HARD, thickness=1e-3).solve()
    paths, kappas, fluxes = solution.accumulated(0.5, "path")
    assert paths == pytest.approx([5e-9, 9e-8, 1.2e-6]) and kappas == pytest.approx([1.5, 55.5, 295.5])
    assert fluxes / solution.heat_flux() == pytest.approx(kappas / 295.5)
