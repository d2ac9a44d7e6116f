# A sweep over kn, phi, eta and the model: 3 × 3 × 6 series of 7 jobs.
version: 1
title: From a black wall to a mirror
description: |
  Do the orders hold for any wall? The far wall reflects the share η, from none to all. As η nears 1, its jump length grows like
  1/(1 − η), and the orders need smaller Kn to settle. At η = 1 the wall is insulating.

models:
  six_bins_spread:
    omega: {from: 0.4, to: 2.4, count: 6}
    heat_capacity: einstein(10*omega)
    relaxation_time: 1/(10*omega)
    group_velocity: 10
  two_bands: # lists in place of formulas
    omega: [1, 2]
    heat_capacity: [1, 4]
    group_velocity: [2, 1]
    mean_free_path: [5, 1]

grid:
  model: [grey, six_bins_spread, two_bands]
  kn: {from: 1/32, to: 1/2048, count: 7}
  phi: [1, v, step(v - 1/2)] # a kink or a step costs no accuracy
  eta: {from: 0, to: 1, count: 6} # linear, with both ends
  alpha0: 1

conditions: [robin, dirichlet] # the default adds dirichlet_left
error: {norm: max}
