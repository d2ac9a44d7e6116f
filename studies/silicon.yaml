# Silicon films at 300 K, from formulas in SI units.
#
# The model has isotropic LA and TA branches with quadratic dispersion, and impurity and Umklapp
# scattering; optical modes are left out. Its parameters and its ten bins a branch are those of the
# code for "Physics-Informed Neural Networks for Solving Multiscale Mode-Resolved Phonon Boltzmann
# Transport Equation" (RuiyangLi6/PINN-pBTE, commit d3dfe06, BTE_1D/mesh_gen.py). Nothing is fitted
# here. Its bulk conductivity is 145.6 W/(m K); the measured one is 148.
#
# The bins are part of the model. Its rates fall to 0 with omega, so finer bins add ever longer
# paths, and the jump length grows without limit: the report warns of that.
version: 1
title: Silicon films
description: |
  A real material, whose mean free paths span decades. A film conducts less than the bulk, and Fourier's law with Robin's
  conditions follows that only down to some thickness. The model has two acoustic branches, given by formulas.

models:
  silicon:
    temperature: 300 # T in the formulas
    wavenumber: {max: 2*pi/5.431e-10, bins: 10} # k is the middle of a bin, and dk its width
    omega: c1*k + c2*k^2
    group_velocity: c1 + 2*c2*k
    heat_capacity: kB * einstein(hbar*omega/(kB*T)) * k^2 * dk / (2*pi^2)
    scattering_rate: 1.498e-45*omega^4 + umklapp
    branches: # each takes the keys above, and adds its own
      LA:
        define:
          c1: 9.01e3
          c2: -2.0e-7
          umklapp: 1.18e-24 * omega^2 * T^3
      TA:
        degeneracy: 2
        define:
          c1: 5.23e3
          c2: -2.26e-7
          umklapp: if(k < pi/5.431e-10, 8.708e-13*omega*T^4, 2.89e-18*omega^2/sinh(hbar*omega/(kB*T)))

# A first-principles result goes in the same place:
#   silicon: {file: kappa-m111111.hdf5, temperature: 300}

grid:
  model: silicon
  thickness: {from: 10 nm, to: 1 mm, count: 16} # in place of kn; phi = 1 and eta = 0 are black walls

conditions: [robin, dirichlet]
