# The paper's claim: Robin is second order and Dirichlet first.
version: 1
title: Second order, with absorption
description: |
  The test of the paper's claim. Absorption curves the limit, and then each condition shows its order: in both of
  [the paper's examples](paper.yaml), and in a third whose Kn varies with the frequency.

models:
  six_bins_spread: # the built-in six_bins has the same Kn in every bin; here it varies as 1/omega
    omega: {from: 0.4, to: 2.4, count: 6}
    heat_capacity: einstein(10*omega)
    relaxation_time: 1/(10*omega)
    group_velocity: 10

grid:
  - &example
    model: grey
    kn: {from: 1/4, to: 1/1024, count: 9}
    phi: [v, v^2]
    eta: 0.5
    alpha0: 1
  - <<: *example
    model: [six_bins, six_bins_spread]
    eta: 1/2 + (tanh(10*(omega-1.5)) - tanh(2*(omega-1)))/4

# The tables list every kn. The fit leaves out those at which the layers reach the window.
fit: {kn_max: 1/32}

# Every series must have these slopes.
expect: {robin: 2, dirichlet_left: 1, dirichlet: 1, tolerance: 0.03}
