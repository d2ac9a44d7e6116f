"""A TDTR curve under Fourier's law in plain NumPy, with every harmonic summed directly.

It is the baseline for speed, and with fine settings a second solver: 80 nm of metal on silicon.
"""

import numpy as np
from numpy.typing import NDArray

Signal = NDArray[np.complex128]

METAL_KAPPA, METAL_CAPACITY, METAL_THICKNESS = 170.0, 2.42e6, 80e-9
CONDUCTANCE, SILICON_KAPPA, SILICON_CAPACITY = 150e6, 140.0, 1.65e6
RADIUS, MODULATION, REPETITION = 10e-6, 9.8e6, 80e6
DELAYS = np.geomspace(100e-12, 4e-9, 100)


def spot(frequencies: NDArray[np.float64], points: int) -> Signal:
    """The signal of a modulated Gaussian beam, by Gauss-Legendre in the wavenumber."""
    nodes, weights = np.polynomial.legendre.leggauss(points)
    half = 5 / RADIUS
    q, omega = half * (nodes + 1), 2 * np.pi * frequencies[:, None]
    silicon = np.sqrt(q**2 + 1j * omega * SILICON_CAPACITY / SILICON_KAPPA)
    metal = np.sqrt(q**2 + 1j * omega * METAL_CAPACITY / METAL_KAPPA)
    below = 1 / CONDUCTANCE + 1 / (SILICON_KAPPA * silicon)
    own, tanh = 1 / (METAL_KAPPA * metal), np.tanh(metal * METAL_THICKNESS)
    response = own * (below + own * tanh) / (own + below * tanh)
    shape = half * weights * q * np.exp(-((q * RADIUS) ** 2) / 4) / (2 * np.pi)
    return np.asarray(response @ shape, dtype=np.complex128)


def curve(cycles: float, points: int) -> Signal:
    """With the pump delayed. Harmonics fade out past `cycles` periods in the shortest delay."""
    cut_off = cycles / DELAYS[0]
    count = int(1.5 * cut_off / REPETITION)
    frequencies = MODULATION + REPETITION * np.arange(-count, count + 1)
    terms = spot(frequencies, points) * np.exp(-((frequencies / cut_off) ** 8))
    turns = np.exp(2j * np.pi * np.outer(DELAYS, frequencies))
    return np.asarray(turns @ terms, dtype=np.complex128)
