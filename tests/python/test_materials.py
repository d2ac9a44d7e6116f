"""A material's own arrays give it back, and rates are added to it."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose

import knudsen
from knudsen import Material, Problem

ARRAYS = ["heat_capacity", "group_velocity", "relaxation_time", "omega"]
# A layered crystal, which is slow along z.
HALF = np.random.default_rng(2).normal(size=(8, 3)) * [4000, 4000, 900]
VELOCITIES = np.vstack([HALF, -HALF])
OMEGA = np.tile(np.linspace(1e13, 6e13, 8), 2)
LAYERED = {"heat_capacity": 1e4, "group_velocity": VELOCITIES, "relaxation_time": 300 / OMEGA, "omega": OMEGA}


def results(material):
    heated = Problem(material, thickness=5e-8, phi=0, source=1e15).solve()
    films = [material.film_conductivity(5e-8, progress=False), material.in_plane_conductivity(5e-8)]
    return [material.kappa_bulk, *films, heated.peak_temperature, *material.normal]


@pytest.mark.parametrize("normal", ["z", [1, 2, 3]])
def test_a_material_with_a_normal_comes_back_from_its_arrays(normal):
    crystal = Material(**LAYERED, normal=normal)
    arrays = {name: getattr(crystal, name) for name in ARRAYS}
    plain = {name: np.array(values) for name, values in arrays.items()}
    for copy in [
        Material(**arrays),
        Material(**arrays, normal=crystal.normal),
        Material(**plain, normal=crystal.normal, normal_velocity=crystal.normal_velocity),
    ]:
        assert_allclose(results(copy), results(crystal), rtol=1e-13)
    assert_allclose(crystal.normal_velocity, abs(VELOCITIES @ crystal.normal))
    assert_allclose(crystal.group_velocity, np.linalg.norm(VELOCITIES, axis=1))
    assert isinstance((crystal.group_velocity**2).sum(), float)


def test_every_attribute_and_a_pickle_give_it_back():
    crystal = Material(**LAYERED, normal="z", heated="omega^2", temperature=250, added_scattering="1e8*T")
    names = [*ARRAYS, "normal", "normal_velocity", "heated", "temperature"]
    for copy in [
        Material(**{name: getattr(crystal, name) for name in names}),
        pickle.loads(pickle.dumps(crystal)),
    ]:
        assert (results(copy), copy.temperature) == (results(crystal), 250)


def test_speeds_that_lost_their_directions_are_never_averaged_silently():
    crystal = Material(**LAYERED, normal="z")
    rest = {"heat_capacity": 1e4, "relaxation_time": 1e-11}
    changed = crystal.group_velocity
    changed[0] *= 2
    for speeds in [changed, 0.9 * crystal.group_velocity, crystal.group_velocity[:5]]:
        with pytest.warns(knudsen.KnudsenWarning, match="lost its directions"):
            assert Material(**rest, group_velocity=speeds).normal is None
    average = Material(**rest, group_velocity=np.asarray(crystal.group_velocity))
    assert average.kappa_bulk == pytest.approx(1e-7 * np.sum(VELOCITIES**2) / 3)
    with pytest.raises(knudsen.InputError, match="normal_velocity"):
        Material(**rest, group_velocity=crystal.group_velocity, normal="x")


def test_a_rate_is_added_as_a_formula_an_array_or_a_number():
    crystal, speed = Material(**LAYERED, normal="z"), np.linalg.norm(VELOCITIES, axis=1)
    for given, rate in [("speed/1e-7", speed / 1e-7), (speed / 1e-7, speed / 1e-7), (-2e9, -2e9)]:
        kappa = np.sum(1e4 * VELOCITIES[:, 2] ** 2 / (OMEGA / 300 + rate))
        assert crystal.with_added_scattering(given).kappa_bulk == pytest.approx(kappa, rel=1e-13)
        assert Material(**LAYERED, normal="z", added_scattering=given).kappa_bulk == pytest.approx(
            kappa, rel=1e-13
        )


def test_a_file_is_read_between_its_temperatures_with_an_added_rate(tmp_path):
    (tmp_path / "m.csv").write_text("T,C,v,rate\n300,1e6,3000,1e10\n400,1e6,3000,3e10\n")
    with pytest.warns(knudsen.KnudsenWarning, match="no frequencies"):
        material = Material.read(tmp_path / "m.csv", 350, added_scattering="1e10*T/350")
    assert (material.kappa_bulk, material.temperature) == (pytest.approx(100), 350)


def test_arrays_follow_the_modes_that_are_left_out():
    material = Material(
        heat_capacity=[1, 0, 1],
        group_velocity=1,
        relaxation_time=1,
        heated=[1, 2, 3],
        added_scattering=[1, 5, 3],
    )
    assert (list(material.heated), list(material.relaxation_time)) == ([1, 3], [0.5, 0.25])


REFUSALS = {
    "speed = 2, whose own rate is 1": {"added_scattering": [0, -1]},
    "added_scattering has the length 3": {"added_scattering": [1, 2, 3]},
    r"added_scattering\[1\] is inf": {"added_scattering": [1, np.inf]},
    "no temperature": {"added_scattering": "T"},
    "heated holds -1": {"heated": [1, -1]},
    "heated is 0 for every mode": {"heated": [0, 0]},
    "needs the `normal`": {"normal_velocity": 1},
    r"normal_velocity\[0\] is -2": {"normal_velocity": -2, "normal": "x"},
    "no mode moves along": {"normal_velocity": 0, "normal": "x"},
    "temperature is 0": {"temperature": 0},
}


@pytest.mark.parametrize("message", REFUSALS)
def test_a_bad_argument_is_named(message):
    with pytest.raises(knudsen.InputError, match=message):
        Material(heat_capacity=1, group_velocity=[1, 2], relaxation_time=1, **REFUSALS[message])
