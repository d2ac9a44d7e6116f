"""The conductivity across thin films of a made-up crystal: the kinetic answer, and Fourier's with Robin walls."""

import numpy as np

import knudsen

omega = np.linspace(1e13, 8e13, 30)  # rad/s
crystal = knudsen.Material(
    heat_capacity=2e4 * (omega / 4e13) ** 2,  # J/(m³ K)
    group_velocity=5000,  # m/s
    relaxation_time=1e-11 * (4e13 / omega),  # s
    omega=omega,
)
thickness = np.geomspace(1e-8, 1e-5, 4)  # m
kinetic = crystal.film_conductivity(thickness)
robin = crystal.film_conductivity(thickness, condition="robin")

print(f"The bulk κ is {crystal.kappa_bulk:.2f} W/(m K)")
for size, exact, fourier in zip(thickness, kinetic, robin, strict=True):
    print(f"{size * 1e9:6.0f} nm: kinetic {exact:6.2f}, Robin {fourier:6.2f}")

# Robin is exact in a film that is much thicker than the longest mean free path.
assert abs(robin[-1] / kinetic[-1] - 1) < 1e-6
