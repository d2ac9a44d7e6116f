"""What is accepted, and how the rest is refused."""

import copy
import inspect
import pickle
from fractions import Fraction

import numpy as np
import polars as pl
import pytest

import knudsen
from knudsen import Layer, Material, Problem, Stack

NAN = float("nan")


@pytest.mark.parametrize(
    "values",
    [
        [1, 2, 3],
        (1.0, Fraction(2), np.int8(3)),
        range(1, 4),
        np.array([1, 2, 3], dtype=np.uint8),
        np.array([1, 2, 3], dtype=np.float32),
        np.array([1, 2, 3], dtype=">f8"),
        np.array([3.0, 0, 2, 0, 1])[::-2],
        np.array([[1.0, 9], [2, 9], [3, 9]])[:, 0],
        np.ma.array([1, 2, 3]),
        pl.Series([1, 2, 3]),
    ],
)
def test_any_array_of_real_numbers_is_accepted(values):
    assert Material(heat_capacity=values, group_velocity=[1, 10, 100], relaxation_time=3).kappa_bulk == 30201


def test_a_result_has_the_shape_of_its_argument():
    solution, x = (
        Problem(kn=np.int64(1)).solve(),
        np.random.default_rng(0).random((3, 4, 2)).transpose(1, 2, 0),
    )
    found = solution.temperature(x)
    assert found.flags.writeable and found.flags.aligned
    assert np.array_equal(found, np.vectorize(solution.temperature)(x))
    assert solution.temperature([]).shape == (0,)
    assert {type(solution.temperature(x)) for x in (1, 1.0, np.float32(1), np.array(1))} == {float}


def test_a_number_keeps_all_its_digits():
    for phi in [1 / 3, -1.2345678901234567e-20, 7e22]:
        assert Problem(kn=1, phi=phi).solve().distribution(0, 1) == pytest.approx(phi, rel=1e-14, abs=0)


@pytest.mark.parametrize("name", ["heat_capacity", "group_velocity", "relaxation_time", "omega"])
@pytest.mark.parametrize(
    "bad",
    [
        [1, NAN],
        [1, -np.inf],
        [1, 2, 3],
        [[1, 2], [3, 4]],
        [[1], [2, 3]],
        [],
        ["1", "2"],
        [1, None],
        [1j, 2],
        [True, False],
        [1, 10**400],
        np.ma.array([1, 2], mask=[0, 1]),
    ],
)
def test_a_bad_array_is_named(name, bad):
    good = {key: [1, 2] for key in ["heat_capacity", "group_velocity", "relaxation_time", "omega"]}
    with pytest.raises(knudsen.InputError, match=name):
        Material(**{**good, name: bad})


@pytest.mark.parametrize("bad", [NAN, np.inf, [0.1, 0.2], np.array([0.1]), "0.1 +", 1j, object()])
@pytest.mark.parametrize("name", ["kn", "phi", "eta", "alpha0", "source", "reflection", "material"])
def test_a_bad_argument_of_a_problem_is_named(name, bad):
    with pytest.raises(ValueError, match=name):
        Problem(**{"kn": 1, name: bad})


REFUSALS = {
    r"thickness\[1, 0\] is NaN": lambda m: m.film_conductivity([[1, 2], [NAN, 1]]),
    r"thickness\[0\] is 0": lambda m: m.in_plane_conductivity([0]),
    "specularity": lambda m: m.in_plane_conductivity(1, specularity=2),
    "eta": lambda m: m.film_conductivity([], eta=1.5),
    "condition `robbin`.*robin": lambda m: m.film_conductivity(1, condition="robbin"),
    "progress": lambda m: m.film_conductivity(1, progress="yes"),
    "no units": lambda m: Material.grey().film_conductivity(1),
    "missing.hdf5": lambda m: Material.read("missing.hdf5"),
    "temperature is -3": lambda m: Material.read("missing.hdf5", -3),
    r"normal has the shape \(2,\)": lambda m: Material.read("missing.hdf5", normal=[1, 0]),
    r"group_velocity .* \(modes, 3\)": lambda m: Material(
        heat_capacity=1, group_velocity=[1, 2, 3], relaxation_time=1, normal="x"
    ),
    "thinnest is 1, which is above": lambda m: m.reduce(1),
    "thickest is -1": lambda m: m.reduce(1, -1),
    "accuracy": lambda m: m.reduce(accuracy=5),
    "fluids": lambda m: m.reduce(fluids=0),
    "kn or thickness": lambda m: Problem(m, kn=1, thickness=1),
    "tolerance": lambda m: Problem(kn=1).solve(tolerance=0),
    "upwind": lambda m: Problem(kn=1).solve(upwind=3),
    "nx is -1": lambda m: Problem(kn=1).temperatures(-1),
    r"x\[1\] is 1.5": lambda m: Problem(kn=1).fourier([0, 1.5]),
    "needs a film with a thickness": lambda m: Problem(kn=1).solve().heat_flux(),
    "do not broadcast": lambda m: Problem(kn=1).solve().distribution([0, 1], [0, 0.5, 1]),
    "group is 1": lambda m: Problem(kn=1).solve().distribution(0, 1, 1),
    "layers is empty": lambda m: Stack([]),
    "a list of knudsen.Layer": lambda m: Stack([m]),
    "repeat": lambda m: Stack([Layer(m, 1)], repeat=0),
    "channels": lambda m: Stack([Layer(m, 1)], channels="all"),
    "layer is 1": lambda m: Stack([Layer(m, 1)]).solve().temperature(1, 0),
    "layer is 2": lambda m: Stack([Layer(m, 1)]).fourier(2, 0),
    "interface is 0": lambda m: Stack([Layer(m, 1)]).resistance(),
}


@pytest.mark.parametrize("message", REFUSALS)
def test_a_refusal_says_what_is_wrong(crystal, message):
    with pytest.raises(knudsen.InputError, match=message):
        REFUSALS[message](crystal)


def test_a_tolerance_that_cannot_be_met_is_a_solver_error():
    with pytest.raises(knudsen.SolverError, match="tolerance"):
        Problem(kn=1).solve(tolerance=1e-25)


@pytest.mark.parametrize("on_worker", [False, True])
def test_a_panic_is_an_ordinary_exception(on_worker):
    with pytest.raises(knudsen.SolverError, match="a bug in knudsen: a test asked"):
        knudsen._core._panic(on_worker)


def test_a_formula_for_another_unit_warns_at_the_callers_line(crystal):
    with pytest.warns(knudsen.KnudsenWarning, match="eta") as caught:
        Problem(crystal, kn=1, eta="0.5*exp(-omega/10)")
    assert caught[0].filename == __file__


def test_the_defaults_in_the_signatures_are_the_real_ones(crystal):
    def defaults(function):
        parameters = inspect.signature(function).parameters.values()
        return {each.name: each.default for each in parameters if each.default is not each.empty}

    assert crystal.film_conductivity(
        1e-7, **defaults(crystal.film_conductivity)
    ) == crystal.film_conductivity(1e-7)
    spelt, plain = Problem(**{**defaults(Problem), "kn": 1}), Problem(kn=1)
    assert spelt.solve(**defaults(spelt.solve)).flux() == plain.solve().flux()
    spelt = Stack([Layer(crystal, 1e-7, **defaults(Layer))], **{**defaults(Stack), "repeat": 2})
    assert spelt.solve().heat_flux() == Stack([Layer(crystal, 1e-7)], repeat=2).solve().heat_flux()


def test_copies_give_the_same_numbers(modes):
    material = Material(**modes, heated="omega")
    problem = Problem(material, thickness=1e-7, source=1e15, eta=np.float64(0.5))
    stack = Stack(iter([Layer(material, 1e-7, source=1e15)]), repeat=2, channels=3)
    for clone in (copy.deepcopy, lambda value: pickle.loads(pickle.dumps(value))):
        assert clone(material).describe() == material.describe()
        assert clone(problem).solve().peak_temperature == problem.solve().peak_temperature
        assert clone(stack).solve().heat_flux() == stack.solve().heat_flux()
        assert clone(problem.coefficients()) == problem.coefficients()
    with pytest.raises(knudsen.InputError, match="damaged"):
        pickle.loads(pickle.dumps(material).replace(b"material 1", b"material 9"))


def test_reprs_are_readable(root, one_mode):
    assert repr(Material.read(root / "studies/silicon.yaml")).startswith(
        "<Material from silicon.yaml at 300 K: 20 modes, kappa_bulk=145."
    )
    assert repr(Problem(Material.grey(), kn=np.float64(0.5), phi="v")) == (
        "Problem(material=Material.grey(), kn=0.5, phi='v')"
    )
    assert repr(Stack([Layer(one_mode, 1e-7)])) == (
        "Stack(layers=[Layer(material=<Material: 1 mode, kappa_bulk=100>, thickness=1e-07)])"
    )
    assert repr(Problem(kn=1).solve()).startswith("<Solution: kn=1, flux=0.138")


def test_everything_public_has_a_docstring():
    for name in set(knudsen.__all__) - {"__version__"}:
        item = getattr(knudsen, name)
        members = [getattr(item, key) for key in getattr(item, "__dict__", ()) if not key.startswith("_")]
        assert all(each.__doc__ for each in [item, *members]), name
