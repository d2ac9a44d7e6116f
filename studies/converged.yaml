# The paper's examples with the default solvers, which are exact to 1e-10, and smaller Kn.
version: 1
title: The paper's examples, converged
description: |
  The paper's examples again, with solvers that have no mesh, and down to smaller Kn. Without absorption the limit is a straight
  line, which solves the kinetic equation exactly. Only the tails of the boundary layers are left, so Robin's error falls
  exponentially. Its order shows [once the limit is curved](second-order.yaml).

grid:
  - &example # an anchor names this grid,
    model: grey
    kn: {from: 1/4, to: 1/256, count: 7} # a range of kn has log spacing
    phi: [v, v^2]
    eta: 0.5
  - <<: *example # and a merge key copies it
    model: six_bins # Example II's, which is built in
    eta: 1/2 + (tanh(10*(omega-1.5)) - tanh(2*(omega-1)))/4

error: {norm: paper} # as in paper.yaml, so that the two compare

expect: {robin: faster_than_power}
