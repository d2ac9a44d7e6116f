# A transistor on a buried oxide, heated in its channel. Heat flows straight down, as under a wide array of them.
#
# The silicon is the two-branch model of silicon.yaml, which names its source. The oxide's kappa and the conductance G of
# its two faces are round values of the usual size: put in those that you have measured.
version: 1
title: Silicon on an oxide
description: |
  A heated channel in 20 nm of silicon, on a buried oxide of thickness L. The oxide is known by its conductivity alone, and its
  interfaces by their conductance. Fourier's peak temperature stands beside the kinetic one: with the interface resistance R of two
  half-spaces (Robin), with Landauer's, and with perfect contact (Dirichlet).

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
  oxide: {kappa: 1.4} # W/(m K). It obeys Fourier's law
  device:
    layers: # from the heat sink at x = 0 on. A layer's keys describe the interface on its left
      - {model: silicon, thickness: 1 um}
      - {model: oxide, thickness: L, conductance: 200 MW/m2K}
      - {model: silicon, thickness: 15 nm, conductance: 200 MW/m2K}
      - {model: silicon, thickness: 5 nm, interface: none, source: 4e16} # the channel, in W/m³

grid:
  model: device
  thickness: [5 nm, 10 nm, 25 nm, 50 nm, 100 nm] # L
  phi: 0 # the heat sink
  eta: 1 # no heat leaves at the top
  reflection: diffuse

conditions: [robin, landauer, dirichlet]

# The table `spectra` says which phonons carry the heat, 10 nm below the oxide and in the middle of the substrate.
output: {spectra: {position: [990 nm, 500 nm]}}
