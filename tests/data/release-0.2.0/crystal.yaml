version: 1
title: A normal, and a temperature axis
models:
  slanted: {file: mesh.csv, normal: [1, 0, 2]}
  warm: {omega: [1e13, 4e13], heat_capacity: [2e5, 1e6], group_velocity: [5000, 1500], relaxation_time: 3e5/(omega*T)}
in_plane: {specularity: 0.3}
grid:
  - {model: slanted, thickness: [20 nm, 2 um], phi: [1, 0], source: [0, 1e15]}
  - {model: warm, temperature: [200, 400], thickness: [20 nm, 2 um]}
error: {nx: 4}
output: {figures: false, profiles: true}
