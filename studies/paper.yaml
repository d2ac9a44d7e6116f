# Examples I and II of Nair, Li and Sun, with the paper's solvers, grids and norm.
version: 1
title: The paper's examples, as printed
description: |
  Robin's condition is of second order, as the paper claims, but its own three values of Kn cannot show that.
  [The study with absorption](second-order.yaml) does.

  Here the paper's examples run with its solvers, grids and norm. They have no absorption, so Robin's error is only the tail of the
  boundary layers, which [falls faster than any power](converged.yaml). At Kn = 1/16 it is already below the error of the upwind
  reference. A slope near 2 through these three points mixes the two.

# A model gives each group's heat capacity, relaxation time and speed, here as formulas of omega.
# `grey` and `six_bins` are built in; the second is written out as the paper prints it, for you to change.
models:
  six_bins:
    omega: {from: 0.4, to: 2.4, count: 6}
    heat_capacity: (10*omega)^2 * exp(10*omega) / (exp(10*omega) - 1)^2
    relaxation_time: 1/(10*omega)
    group_velocity: 10*omega

# A grid is the product of its axes, and a list of grids is joined: 6 + 6 jobs.
grid:
  - model: grey # Example I
    kn: [1/4, 1/8, 1/16]
    phi: [v, v^2] # what enters at x = 0
    eta: 0.5 # the share that x = 1 reflects
  - model: six_bins # Example II
    kn: [1/4, 1/8, 1/16]
    phi: [v, v^2]
    eta: 1/2 + (tanh(10*(omega-1.5)) - tanh(2*(omega-1)))/4

# Leave `solvers` out for the defaults, which have no mesh.
solvers:
  kinetic: {method: upwind, nx: 512, nv: 512}
  half_space: {method: spectral, order: 32, damping: 0.01}
  diffusion: {method: finite_difference, nx: 512}

# The root of the sum of squares over the nodes i/512 of the middle half.
error: {norm: paper, window: [1/4, 3/4], nx: 512}

# A miss makes the run exit with 1.
expect: {robin: reference_limited}
