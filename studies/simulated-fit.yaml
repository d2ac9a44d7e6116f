# A fit of κ and G to a TDTR scan. THE SCAN IS SIMULATED, NOT MEASURED: simulated-scan.py makes it from the kinetic
# signal of the models below, with seeded noise.
#
# The sample is that of thermoreflectance.yaml. Its silicon has a bulk κ of 145.6 W/(m K), and all its scattering rates
# are scaled here so that it has `kappa_si` instead.
version: 1
title: A fit to simulated data
description: |
  The data are simulated, not measured: they are the kinetic signal of [aluminium on silicon](thermoreflectance.yaml) with
  kappa_si = 145.6 W/(m K) and G = 150 MW/(m² K), plus 0.5% of noise. So the kinetic model is right by construction. On a
  real scan it can be the worse one.

models:
  silicon:
    temperature: 300
    wavenumber: {max: 2*pi/5.431e-10, bins: 10}
    omega: c1*k + c2*k^2
    group_velocity: c1 + 2*c2*k
    heat_capacity: kB * einstein(hbar*omega/(kB*T)) * k^2 * dk / (2*pi^2)
    scattering_rate: (1.498e-45*omega^4 + umklapp) * 145.6/kappa_si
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
  aluminium: {kappa: 170, heat_capacity: 2.42e6}
  Al on Si:
    layers:
      - {model: aluminium, thickness: d}
      - {model: silicon, thickness: inf, conductance: G}

grid:
  model: Al on Si
  parameters: {kappa_si: 100 W/mK, G: 100 MW/m2K, d: 80 nm, w: 10 um} # the fit starts from the first two

experiments:
  TDTR:
    pump: w
    frequency: 10 MHz
    repetition: 80 MHz
    delayed: probe
    data: {file: simulated-scan.csv} # its header names the columns and the unit of the delay

estimate: [kappa_si, G]
uncertainty: {d: 2%, w: 5%} # of what is held

solvers: {periodic: {tolerance: 1e-4}} # of the amplitude. The default, 1e-6, takes a few times as long
