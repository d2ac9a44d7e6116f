# The paper's claim: Robin is second order and Dirichlet first.
#
# Absorption curves the limit, and then the orders show cleanly.
version: 1
title: Second order, with absorption

models:
  six_bins: &six_bins # speed times relaxation time is 1, so Kn is the same in every bin
    omega: {from: 0.4, to: 2.4, count: 6}
    heat_capacity: einstein(10*omega)
    relaxation_time: 1/(10*omega)
    group_velocity: 10*omega
  six_bins_spread: # Kn varies as 1/omega
    <<: *six_bins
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
