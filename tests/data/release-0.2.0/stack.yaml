version: 1
title: Stacks
models:
  hard: {heat_capacity: [1e5, 6e5, 9e5], group_velocity: [6e3, 3e3, 1e3], relaxation_time: [2e-10, 3e-11, 5e-12], omega: [1e13, 3e13, 7e13]}
  soft: {heat_capacity: [3e5, 1.2e6], group_velocity: [3e3, 8e2], relaxation_time: [1e-10, 1e-11], omega: [8e12, 3.4e13]}
  device:
    channels: 5
    layers:
      - {model: hard, thickness: L}
      - {model: soft, thickness: 50 nm, source: 1e15, transmissivity: 0.3*exp(-omega/1e14)}
  lattice:
    channels: 5
    repeat: 2
    layers: [{model: hard, thickness: 20 nm}, {model: soft, thickness: 10 nm}]
grid:
  - {model: device, thickness: [1 um, 3 um, 10 um], phi: 0, eta: 1, reflection: [specular, diffuse]}
  - {model: lattice, eta: [0, 0.5]}
conditions: [robin, robin_3, landauer, dirichlet]
error: {nx: 4}
output: {figures: false, profiles: true}
