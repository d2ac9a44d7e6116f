"""A program that uses every public item of release 0.2.0, with each argument by name. It must run unchanged."""

import pickle

import numpy as np
import pytest
from pytest import approx

import knudsen

HOPF = 0.710446089598763


def test_a_material(one_mode, root):
    velocities = [[3e3, 0, 1e3], [-3e3, 0, -1e3]]
    crystal = knudsen.Material(
        heat_capacity=1e6, group_velocity=velocities, relaxation_time=1e-11, omega=1e13, normal="z", heated=1
    )
    assert (crystal.kappa_bulk, crystal.normal, crystal.temperature) == (approx(20), (0, 0, 1), None)
    mesh = root / "tests/data/release-0.2.0/mesh.csv"
    read = knudsen.Material.read(path=mesh, temperature=None, normal=[1, 0, 0], heated=None, model=None)
    assert read.kappa_bulk == approx(1000) and knudsen.Material.grey().groups == 1
    assert (one_mode.mean_free_path, one_mode.jump_length) == approx((1e-7, HOPF * 1e-7), rel=1e-9, abs=0)
    arrays = [one_mode.heat_capacity, one_mode.group_velocity, one_mode.relaxation_time, one_mode.omega]
    assert np.array_equal(arrays, [[3e6], [1000], [1e-10], [1e13]])
    assert one_mode.describe(eta=0)["kappa_bulk"] == approx(100)
    across = one_mode.film_conductivity(
        thickness=[1e-5], eta=0, reflection="specular", condition="robin", tolerance=1e-10, progress=False
    )
    assert across == approx([100 / (1 + 0.02 * HOPF)])
    assert one_mode.in_plane_conductivity(thickness=1e-8, specularity=1) == approx(100)


def test_a_reduced_model(one_mode):
    model = one_mode.reduce(thinnest=1e-6, thickest=1e-4, accuracy=0.01, fluids=None)
    assert isinstance(model, knudsen.ReducedModel) and model.thicknesses == (1e-6, 1e-4)
    kappa, profile, heated = model.errors
    assert model.errors == knudsen.ReducedErrors(kappa=kappa, profile=profile, heated=heated)
    kappa, length, share = model.fluids[0]
    assert model.fluids[0] == knudsen.Fluid(kappa=kappa, length=length, share=share)
    assert model.film_conductivity(thickness=1e-4) == approx(100, rel=0.01)
    assert model.temperature(thickness=1e-4, x=0.5) == approx(0.5)
    assert model.heated_temperature(thickness=1e-4, x=0.5) * 8e10 == approx(1, rel=0.01)


def test_a_problem(one_mode):
    walls = {"phi": 0, "eta": 0, "reflection": "diffuse"}
    problem = knudsen.Problem(material=one_mode, kn=None, thickness=1e-6, alpha0=0, source=1e15, **walls)
    problem = pickle.loads(pickle.dumps(problem))
    solution = problem.solve(tolerance=1e-10, upwind=None)
    assert isinstance(solution, knudsen.Solution) and problem.kn == approx(0.1)
    assert solution.heat_flux(x=1) == approx(5e8) and solution.flux(x=1) == approx(-solution.flux())
    middles = [solution.temperature(x=0.5), solution.energy_temperature(x=0.5)]
    middles.append(problem.temperatures(nx=2, tolerance=1e-10)[1])
    assert middles == approx([solution.peak_temperature] * 3)
    assert solution.distribution(x=0, v=0.5, group=0) == approx(0, abs=1e-9)
    assert problem.fourier(x=0.5, condition="dirichlet") == approx(1.25)

    b0, b1, b2, b3, b4 = coefficients = knudsen.Problem(kn=1).coefficients(spectral=(32, 0.01))
    assert coefficients == knudsen.Coefficients(b0=b0, b1=b1, b2=b2, b3=b3, b4=b4)
    assert coefficients == approx((1, 1, HOPF, -1, -HOPF), abs=1e-6)
    model = knudsen.Problem(kn=1).fourier_model(condition="robin")
    names = (*(f"b{index}" for index in range(9)), "diffusivity", "source_factor", "source_offset")
    assert knudsen.FourierModel._fields == names
    assert model == approx((1, 1, HOPF, -1, -HOPF, 0, 0, 0, 0, 1 / 3, 1, 0))


def test_a_stack(one_mode):
    layer = knudsen.Layer(material=one_mode, thickness=1e-5, source=0, transmissivity="dmm")
    stack = knudsen.Stack(layers=[layer], repeat=2, channels=40, phi=1, eta=0, reflection="specular")
    stack = pickle.loads(pickle.dumps(stack))
    assert len(stack) == 2 and list(stack.frequencies) == [1e13]
    resistance = 2 * HOPF * 1e-9
    assert stack.resistance(interface=0) / resistance == approx(1)
    assert stack.landauer_resistance(interface=0) * 3e9 == approx(8)
    solution = stack.solve(tolerance=1e-10)
    assert isinstance(solution, knudsen.StackSolution)
    fluxes = [solution.heat_flux(layer=1, x=0.5), *solution.spectrum(interface=0)]
    assert [*fluxes, stack.fourier_heat_flux(condition="robin")] == approx([1 / (2e-7 + 2 * resistance)] * 3)
    middles = [solution.temperature(layer=0, x=0.5), solution.energy_temperature(layer=0, x=0.5)]
    assert [*middles, stack.fourier(layer=0, x=0.5, condition="landauer")] == approx([0.75] * 3, abs=2e-3)


def test_a_study(tmp_path):
    study = {"grid": {"kn": [1 / 4, 1 / 8]}, "output": {"figures": False}}
    results = knudsen.run(study=study, out=tmp_path, name="s", set={"grid.eta": 0}, threads=1, progress=False)
    assert isinstance(results, knudsen.Results) and results.folder == tmp_path / "s"
    assert "errors" in results.table_names and results.table(name="errors").height == 6
    assert (results.warnings, results.failed_jobs, results.missed_expectations) == ([], 0, 0)


def test_errors_and_the_version():
    with pytest.raises(knudsen.InputError):
        knudsen.Problem(kn=-1)
    assert {knudsen.Error, ValueError} <= set(knudsen.InputError.__mro__)
    assert {knudsen.Error, RuntimeError} <= set(knudsen.SolverError.__mro__)
    assert issubclass(knudsen.KnudsenWarning, UserWarning) and knudsen.__version__ >= "0.2.0"


def test_its_pickles_open(root):
    objects = pickle.loads((root / "tests/data/release-0.2.0/objects.pickle").read_bytes())
    assert (objects["crystal"].kappa_bulk, objects["crystal"].normal) == (approx(20), (0, 0, 1))
    assert objects["problem"].solve().heat_flux(1) == approx(5e8)
    assert objects["stack"].solve().heat_flux() == approx(1 / (2e-7 + 4 * HOPF * 1e-9))
