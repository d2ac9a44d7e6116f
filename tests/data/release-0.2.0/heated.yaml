version: 1
title: Sources, and orders three and four
models:
  bins:
    omega: {from: 0.4, to: 2.4, count: 6}
    heat_capacity: einstein(10*omega)
    relaxation_time: 1/(10*omega)
    group_velocity: 10
    heated: omega
grid:
  - {kn: [1/8, 1/16, 1/32], phi: v, source: [0, exp(-2*x)], eta: [1/2, 1], alpha0: [0, 1]}
  - {model: bins, kn: [1/8, 1/16, 1/32], phi: 0, source: step(x - 1/2), eta: omega/3, reflection: [specular, diffuse]}
conditions: [robin_4, robin_3, robin, dirichlet_left, dirichlet]
error: {nx: 16}
output: {figures: false}
