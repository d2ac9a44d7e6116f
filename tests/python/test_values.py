"""What comes through the binding, against published values and exact identities."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import quad

import knudsen
from knudsen import Layer, Material, Problem, Stack

HOPF = 0.710446089598763


def test_bulk_values_are_the_sums_over_the_modes(modes, crystal):
    c, v, tau, _ = modes.values()
    assert crystal.kappa_bulk == pytest.approx(np.sum(c * v**2 * tau) / 3, rel=1e-14)
    assert crystal.mean_free_path == pytest.approx(np.sum(c * v) / np.sum(c / tau), rel=1e-14, abs=0)
    assert crystal.describe()["ballistic_conductance"] == pytest.approx(np.sum(c * v) / 4, rel=1e-14)
    assert (crystal.groups, crystal.temperature, crystal.normal) == (12, None, None)
    for name, values in modes.items():
        assert np.array_equal(getattr(crystal, name), values)


def test_vectors_give_the_conductivity_along_a_normal():
    half = np.random.default_rng(1).normal(size=(20, 3)) * 3000
    v = np.asfortranarray(np.vstack([half, -half]))
    modes = {"heat_capacity": 1e4, "group_velocity": v, "relaxation_time": 1e-11}
    assert Material(**modes).kappa_bulk == pytest.approx(1e-7 * np.sum(v**2) / 3)
    assert Material(**modes, normal="z").kappa_bulk == pytest.approx(1e-7 * np.sum(v[:, 2] ** 2))
    slanted = Material(**modes, normal=[3, 0, 4])
    assert slanted.normal == pytest.approx((0.6, 0, 0.8))
    assert slanted.kappa_bulk == pytest.approx(1e-7 * np.sum((v @ [0.6, 0, 0.8]) ** 2))
    assert slanted.omega is None


def test_a_file_is_read_at_a_temperature(root):
    # The file's header gives this value for the published model.
    silicon = Material.read(root / "studies/silicon.yaml")
    assert (silicon.kappa_bulk, silicon.temperature) == (pytest.approx(145.6, abs=0.05), 300)
    hot = Material.read(str(root / "studies/silicon.yaml"), 500, model="silicon")
    assert hot.temperature == 500 and hot.kappa_bulk < 0.6 * silicon.kappa_bulk
    with pytest.warns(knudsen.KnudsenWarning, match="jump length is decided"):
        assert silicon.jump_length > silicon.mean_free_path


def test_the_grey_jump_is_hopfs_constant(one_mode):
    assert one_mode.jump_length / 1e-7 == pytest.approx(HOPF, abs=1e-10)
    far = Problem(kn=1, eta=0.5).coefficients().b4
    assert one_mode.describe(eta=0.5)["jump_length"] / 1e-7 == pytest.approx(-far)
    problem = Problem(kn=0.125, phi="v")
    assert_allclose(problem.coefficients(), [HOPF, 1, HOPF / 8, -1, -HOPF / 8], atol=1e-10)
    assert_allclose(problem.coefficients(spectral=(32, 0.01)), problem.coefficients(), atol=1e-4)


def test_film_conductivity_has_the_published_values_and_both_limits(one_mode):
    # Heaslet and Warming (1965): the flux over the ballistic one, at optical thicknesses 0.1, 1 and 2.
    thickness = np.array([0.1, 1, 2]) * 1e-7
    assert_allclose(
        one_mode.film_conductivity(thickness) / thickness / 7.5e8, [0.9157, 0.5534, 0.39], atol=1e-4
    )
    assert one_mode.film_conductivity(1e-14, eta=0.25) == pytest.approx(0.75 * 7.5e8 * 1e-14, rel=1e-5)
    thick = 100 / (1 + 2 * HOPF / 100)
    assert one_mode.film_conductivity(1e-5) == pytest.approx(thick, rel=1e-9)
    assert one_mode.film_conductivity(1e-7, condition="robin") == pytest.approx(100 / (1 + 2 * HOPF))
    assert one_mode.film_conductivity(1e-7, condition="dirichlet") == pytest.approx(100)
    assert one_mode.film_conductivity(1e-7, eta=1) == pytest.approx(0, abs=1e-9)


@pytest.mark.parametrize("reflection", ["specular", "diffuse"])
def test_a_sweep_a_problem_and_a_study_agree(crystal, reflection):
    thickness, wall = np.geomspace(1e-9, 1e-4, 6), {"eta": "omega/1e14", "reflection": reflection}
    study = {"models": {"m": crystal}, "grid": {"model": "m", "thickness": thickness, **wall}}
    with pytest.warns(knudsen.KnudsenWarning, match="decided by the longest 3 of 12 modes"):
        films = knudsen.run(study)
    films = films.table("films").sort("thickness")
    single = [Problem(crystal, thickness=size, **wall).solve().heat_flux() * size for size in thickness]
    assert_allclose(crystal.film_conductivity(thickness, **wall), single, rtol=1e-8)
    assert_allclose(films["kappa_kinetic"], single, rtol=1e-8)
    assert_allclose(
        crystal.film_conductivity(thickness, condition="robin", **wall), films["kappa_robin"], rtol=1e-8
    )


def test_in_plane_conductivity_is_the_integral_of_fuchs(one_mode):
    def fuchs(delta, p):
        def lost(mu):
            return (1 - mu**2) * mu * -np.expm1(-delta / mu) / (1 - p * np.exp(-delta / mu))

        return 100 * (1 - 1.5 * (1 - p) / delta * quad(lost, 0, 1, epsabs=1e-13)[0])

    found = one_mode.in_plane_conductivity([1e-8, 1e-6], specularity=0.3)
    assert_allclose(found, [fuchs(0.1, 0.3), fuchs(10, 0.3)], rtol=1e-8)


def test_a_profile_is_antisymmetric_and_linear_inside():
    problem, x = Problem(kn=1 / 64), np.linspace(0, 1, 33)
    solution = problem.solve()
    assert_allclose(solution.temperature(x) + solution.temperature(x[::-1]), 1, atol=1e-9)
    assert_allclose(problem.temperatures(32), solution.temperature(x), atol=2e-10)
    assert_allclose(problem.fourier(x), (1 - x + HOPF / 64) / (1 + HOPF / 32), atol=1e-11)
    assert_allclose(problem.fourier(x, "dirichlet"), 1 - x, atol=1e-11)
    # Hopf's function is 1/√3 at the wall.
    assert solution.temperature(1) == pytest.approx(3**-0.5 / (64 + 2 * HOPF), abs=1e-9)
    assert_allclose(solution.flux(x), 1 / (3 * 64 * (64 + 2 * HOPF)), rtol=1e-8)
    assert Problem(kn=0.5).solve(upwind=(400, 16)).temperature(0.5) == pytest.approx(0.5, abs=5e-3)


def test_the_distribution_has_the_inflow_and_the_temperature_as_its_mean():
    solution = Problem(kn=0.5, phi="v^2").solve()
    assert_allclose(solution.distribution(0, [0.2, 0.9]), [0.04, 0.81], atol=1e-9)
    assert solution.distribution([[0.1], [0.2]], [-1, 0.5, 1]).shape == (2, 3)
    mean = quad(lambda v: solution.distribution(0.4, v), -1, 1, points=[0])[0] / 2
    assert mean == pytest.approx(solution.temperature(0.4), abs=1e-7)


def test_a_source_leaves_through_the_walls(modes):
    material = Material(**modes, heated="step(omega - 5e13)")
    solution = Problem(material, thickness=1e-7, phi=0, source=1e15).solve()
    assert_allclose(solution.heat_flux([0, 0.5, 1]), [-5e7, 0, 5e7], atol=1)
    assert solution.peak_temperature == pytest.approx(solution.energy_temperature(0.5))
    evenly = Problem(Material(**modes), thickness=1e-7, phi=0, source=1e15).solve()
    assert solution.peak_temperature > 1.01 * evenly.peak_temperature


@pytest.mark.parametrize("condition", ["robin", "robin_4"])
def test_a_fourier_model_gives_the_fourier_temperature(crystal, condition):
    problem = Problem(crystal, thickness=1e-6, eta=0.3, source=1e14)
    m = problem.fourier_model(condition)
    s = problem.fourier_model().diffusivity * 1e-12 * 1e14 / crystal.kappa_bulk
    c = -m.source_factor * s / m.diffusivity / 2
    a, b = np.linalg.solve(
        [[m.b1, -m.b2], [m.b3, m.b3 + m.b4]], [m.b0 + m.b5 * s, m.b7 * s - c * (m.b3 + 2 * m.b4)]
    )
    x = np.linspace(0, 1, 5)
    assert_allclose(problem.fourier(x, condition), a + b * x + c * x**2 + m.source_offset * s, rtol=1e-10)


def test_a_stack_of_one_layer_is_a_film(crystal):
    walls, x = {"phi": 2, "eta": 0.4}, np.linspace(0, 1, 7)
    stack = Stack([Layer(crystal, 1e-7, source="1e15*x")], **walls)
    film = Problem(crystal, thickness=1e-7, source="1e15*x", **walls)
    assert_allclose(stack.solve().temperature(0, x), film.solve().temperature(x), rtol=1e-8)
    assert_allclose(stack.fourier(0, x, "robin_3"), film.fourier(x, "robin_3"), rtol=1e-8)


def test_a_stack_conserves_heat_and_has_landauers_resistance(one_mode):
    layers = (Layer(one_mode, 1e-5), Layer(one_mode, 2e-5, transmissivity=0.25))
    stack = Stack(layers, repeat=2, channels="rows")
    solution = stack.solve()
    assert len(stack) == 4 and stack.frequencies == pytest.approx([1e13])
    assert stack.landauer_resistance(0) == pytest.approx(1 / (0.25 * 7.5e8), rel=1e-12, abs=0)
    assert_allclose(solution.heat_flux(3, [0, 1]), solution.heat_flux(), rtol=1e-8)
    assert solution.spectrum(2).sum() == pytest.approx(solution.heat_flux())
    in_series = (6e-5 + 2 * HOPF * 1e-7) / 100 + sum(stack.resistance(index) for index in range(3))
    assert solution.heat_flux() == pytest.approx(1 / in_series, rel=1e-8)
    assert stack.fourier_heat_flux() == pytest.approx(1 / in_series, rel=1e-8)
    assert stack.fourier(1, 0.5) == pytest.approx(solution.energy_temperature(1, 0.5), abs=1e-8)


def test_a_reduced_model_is_as_good_as_it_says(crystal):
    model = crystal.reduce(2e-8, 1e-5, accuracy=0.02)
    assert max(model.errors) <= 0.02 and model.thicknesses == pytest.approx((2e-8, 1e-5))
    kappa, _, share = np.transpose(model.fluids)
    assert (kappa.sum(), share.sum()) == pytest.approx((crystal.kappa_bulk, 1))
    thickness, x = np.geomspace(2e-8, 1e-5, 11), np.linspace(0, 1, 9)
    assert_allclose(model.film_conductivity(thickness), crystal.film_conductivity(thickness), rtol=0.02)
    between_walls = Problem(crystal, thickness=1e-7).solve()
    assert_allclose(model.temperature(1e-7, x), between_walls.energy_temperature(x), atol=0.02)
    heated = Problem(crystal, thickness=1e-7, phi=0, source=1e15).solve()
    found = 1e15 * model.heated_temperature(1e-7, x)
    assert_allclose(found, heated.energy_temperature(x), atol=0.02 * heated.peak_temperature)
    assert "for films of 20 nm to 10" in repr(model) and "For each fluid" in str(model)


def test_a_reduced_model_warns_of_what_it_cannot_promise(one_mode):
    model = one_mode.reduce(1e-6, 1e-5, fluids=2)
    assert len(model.fluids) == 2
    with pytest.warns(knudsen.KnudsenWarning, match="not measured at 1 nm"):
        model.film_conductivity([1e-6, 1e-9])
    with pytest.warns(knudsen.KnudsenWarning, match="not reached"):
        assert max(one_mode.reduce(1e-8, 1e-7, accuracy=1e-14).errors) > 1e-14


def test_the_two_walls_are_mirror_images() -> None:
    one = knudsen.Problem(kn=0.1, phi="v", eta=0.5, phi_right=2, eta_left=0.25)
    other = knudsen.Problem(kn=0.1, phi=2, eta=0.25, phi_right="v", eta_left=0.5)
    assert one.solve().temperature(0.2) == pytest.approx(other.solve().temperature(0.8), abs=1e-9)
    b = pickle.loads(pickle.dumps(one.coefficients()))
    assert len(b) == 5 and b.b0_right == pytest.approx(4) and "b0_right=" in repr(b)
    layer = knudsen.Layer(
        knudsen.Material(heat_capacity=1e6, group_velocity=1e3, relaxation_time=1e-11), 1e-8
    )
    warm = knudsen.Stack([layer], phi=0.5, eta_left=0.5, reflection_left="diffuse", phi_right=1)
    assert warm.solve().temperature(0, 0.3) == pytest.approx(1, abs=1e-9)


def test_the_composite_matches_an_independent_solver() -> None:
    problem, x = knudsen.Problem(kn=1 / 32, phi="v", eta=0.5, alpha0=1), np.linspace(0, 1, 129)
    solution, composite = problem.solve(), problem.composite()
    assert abs(solution.temperature(x) - composite.temperature(x)).max() == pytest.approx(
        2.3048712e-4, abs=1e-10
    )
    v = np.array([[0.25], [1]])
    assert composite.distribution(x, v).shape == (2, 129)
    assert composite.distribution(0, v) == pytest.approx(v, abs=1e-10)
    layers = problem.layer_solutions()
    assert layers.mean(0, [0, 50]) == pytest.approx([3**-0.5, problem.coefficients().b0], abs=1e-10)
    assert layers.distribution(0, 0, v) == pytest.approx(v, abs=1e-12)
    with pytest.raises(knudsen.InputError, match="index"):
        layers.mean(6, 0)


def test_expanded_coefficients_warn() -> None:
    with pytest.warns(knudsen.KnudsenWarning, match="expanded"):
        knudsen.Problem(kn=2, alpha0=1).fourier_model("robin_4")


def test_a_stack_warns_once_that_it_depends_on_its_channels() -> None:
    omega, speed = np.array([1e13, 3e13, 7e13]), np.array([6e3, 3e3, 1e3])
    hard = Material(omega=omega, heat_capacity=5e5, group_velocity=speed, relaxation_time=1e-11)
    soft = Material(omega=0.45 * omega, heat_capacity=5e5, group_velocity=speed, relaxation_time=1e-11)
    stack = Stack([Layer(hard, 1e-8), Layer(soft, 1e-8)], channels=6)
    with pytest.warns(knudsen.KnudsenWarning, match="depends on the channels") as caught:
        stack.solve()
    assert [str(warning.message) for warning in caught] == stack.warnings
    stack.solve()
