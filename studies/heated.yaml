# A heated slab without absorption, and boundary conditions of orders 1 to 4.
version: 1
title: Orders one to four, with a heat source
description: |
  A heat source curves the temperature as absorption does, so each condition shows its order. Robin 3 and Robin 4 go past the
  paper: they keep the form of its Robin condition, and correct the coefficients of that and of the equation.

models:
  six_bins_spread: # the paper's Example II, with a Kn that varies as 1/omega
    omega: {from: 0.4, to: 2.4, count: 6}
    heat_capacity: einstein(10*omega)
    relaxation_time: 1/(10*omega)
    group_velocity: 10

grid:
  - &example
    model: grey
    kn: {from: 1/8, to: 1/256, count: 6}
    phi: v
    eta: 0.5
    source: exp(-2*x)
  - <<: *example
    model: six_bins_spread
    eta: 1/2 + (tanh(10*(omega-1.5)) - tanh(2*(omega-1)))/4

conditions: [dirichlet, robin, robin_3, robin_4]

# The errors of robin_4 come close to round-off, so the kinetic solution must too.
solvers: {kinetic: {tolerance: 1e-12}}

# The tables list every kn. The fit leaves out those at which the boundary layers reach the window.
fit: {kn_max: 1/64}

# Every series must have these slopes.
expect: {dirichlet: 1, robin: 2, robin_3: 3, robin_4: 4, tolerance: 0.05}
