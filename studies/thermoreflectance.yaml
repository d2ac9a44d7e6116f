# Aluminium on silicon under a laser spot: TDTR, FDTR and a steady spot, for three radii.
#
# The acoustic branches of the silicon are those of silicon.yaml, which names their source. An optical branch at rest
# adds the heat capacity that they lack, and no conductivity. The conductance and the metal's values are round,
# typical numbers. Nothing is fitted to a measurement.
version: 1
title: Thermoreflectance of aluminium on silicon
description: |
  A laser heats 80 nm of aluminium on silicon. Phonons whose paths are longer than the heated region carry less heat
  than Fourier's law says, so a Fourier fit reads too low a κ. [A fit to simulated data](simulated-fit.yaml) goes the other way.

models:
  silicon:
    temperature: 300
    wavenumber: {max: 2*pi/5.431e-10, bins: 10}
    omega: c1*k + c2*k^2
    group_velocity: c1 + 2*c2*k
    heat_capacity: kB * einstein(hbar*omega/(kB*T)) * k^2 * dk / (2*pi^2)
    scattering_rate: 1.498e-45*omega^4 + umklapp
    branches:
      LA:
        define: {c1: 9.01e3, c2: -2.0e-7, umklapp: 1.18e-24 * omega^2 * T^3}
      TA:
        degeneracy: 2
        define:
          c1: 5.23e3
          c2: -2.26e-7
          umklapp: if(k < pi/5.431e-10, 8.708e-13*omega*T^4, 2.89e-18*omega^2/sinh(hbar*omega/(kB*T)))
      optical: {degeneracy: 3, omega: 2*pi*14e12, group_velocity: 0, scattering_rate: 1/3e-12}
  # A first-principles result goes in the same place:
  #   silicon: {file: kappa-m111111.hdf5, temperature: 300}
  aluminium: {kappa: 170, heat_capacity: 2.42e6} # it obeys Fourier's law
  Al on Si:
    layers:
      - {model: aluminium, thickness: 80 nm}
      - {model: silicon, thickness: inf, conductance: 150 MW/m2K} # of the interface above it

grid:
  model: Al on Si
  parameters: {w: [1 um, 3 um, 10 um]} # the 1/e² radius of both beams

experiments:
  TDTR:
    pump: w
    frequency: [1 MHz, 10 MHz]
    repetition: 80 MHz
    delayed: probe
    delay: {from: 100 ps, to: 4 ns, count: 40}
    apparent: true # what a Fourier fit reads from the kinetic signal
  FDTR:
    pump: w
    frequency: {from: 10 kHz, to: 100 MHz, count: 25}
  hot spot:
    pump: w
    frequency: 0

solvers: {periodic: {tolerance: 1e-4}} # of the amplitude. The default, 1e-6, takes a few times as long
