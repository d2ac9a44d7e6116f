"""The grey slab between black walls, set up for each public solver.

Each function does the set-up, and returns what is timed: one solve, giving T at the depths.
"""

from collections.abc import Callable

import disortpp
import nanodisort
import numpy as np
import PythonicDISORT
from numpy.typing import NDArray

Profile = NDArray[np.float64]
Solve = Callable[[], Profile]

THICKNESS = 16.0


def with_disortpp(streams: int, depths: Profile) -> Solve:
    config = disortpp.DisortConfig(1, streams)
    config.flags.use_lambertian_surface = True
    config.flags.comp_only_fluxes = True
    config.flags.use_user_tau = True
    config.num_user_tau = len(depths)
    config.allocate()
    config.delta_tau = [THICKNESS]
    config.single_scat_albedo = [1.0]
    config.set_isotropic()
    config.tau_user = list(depths)
    config.bc.isotropic_flux_top = 1.0
    solver = disortpp.DisortSolver()
    return lambda: np.array(solver.solve(config).mean_intensity)


def with_nanodisort(streams: int, depths: Profile) -> Solve:
    state = nanodisort.DisortState()
    state.nstr, state.nlyr, state.nmom, state.ntau = streams, 1, streams, len(depths)
    state.usrtau = state.lamber = state.quiet = state.onlyfl = True
    state.allocate()
    state.dtauc, state.ssalb = np.array([THICKNESS]), np.array([1.0])
    state.pmom = np.eye(streams + 1, 1)
    state.utau = depths
    state.fisot = 1.0

    def solve() -> Profile:
        state.solve()
        return np.array(state.uavg)

    return solve


def with_pythonic_disort(streams: int, depths: Profile) -> Solve:
    weights = np.tile(np.polynomial.legendre.leggauss(streams // 2)[1] / 4, 2)
    moments = np.eye(1, streams)
    # It refuses an albedo of 1, and is most accurate at this offset.
    albedo = 1 - 1e-8

    def solve() -> Profile:
        intensity = PythonicDISORT.pydisort(
            THICKNESS, albedo, streams, moments, 0, 0, 0, b_neg=1, only_flux=True
        )[3]
        return np.array(weights @ intensity(depths))

    return solve


PEERS: dict[str, Callable[[int, Profile], Solve]] = {
    "disortpp": with_disortpp,
    "nanodisort": with_nanodisort,
    "PythonicDISORT": with_pythonic_disort,
}
