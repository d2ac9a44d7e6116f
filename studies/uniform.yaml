# The paper's remark: with its boundary layers, the approximation holds at every x, v and omega.
version: 1
title: Orders one to four, up to the walls
description: |
  The paper compares T with ρ in the middle of the slab. It also claims more: that the interior solution plus a boundary layer
  at each wall, f^A, is within O(Kn²) of the distribution f everywhere. This study measures the largest |f − f^A| over x, v and ω,
  walls included, for the problems of [second-order](second-order.yaml) and [heated](heated.yaml).

models:
  six_bins_spread: # the paper's Example II, with a Kn that varies as 1/omega
    omega: {from: 0.4, to: 2.4, count: 6}
    heat_capacity: einstein(10*omega)
    relaxation_time: 1/(10*omega)
    group_velocity: 10

grid:
  - &grey
    model: grey
    kn: {from: 1/8, to: 1/512, count: 7}
    phi: v
    eta: 0.5
    alpha0: 1
  - &heated {<<: *grey, alpha0: 0, source: exp(-2*x)}
  - {<<: *grey, model: six_bins_spread, eta: &eta 1/2 + (tanh(10*(omega-1.5)) - tanh(2*(omega-1)))/4}
  - {<<: *heated, model: six_bins_spread, eta: *eta}

conditions: [dirichlet, robin, robin_3, robin_4]
error: {of: distribution, norm: max}

# The errors of robin_4 come close to round-off, so the kinetic solution must too.
solvers: {kinetic: {tolerance: 1e-12}}

# The tables list every kn. The fit starts where that of `heated` does.
fit: {kn_max: 1/64}

# Every series must have these slopes.
expect: {dirichlet: 1, robin: 2, robin_3: 3, robin_4: 4, tolerance: 0.05}
