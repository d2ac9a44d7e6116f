models:
  m: {omega: [1, 2], heat_capacity: [0.01, 1], group_velocity: [5, 1], relaxation_time: 1}
grid: {model: m, kn: [1/64, 1/4, 1/128], phi: v, eta: 0.5, alpha0: [0, 1]}
conditions: [robin, robin_3]
error: {nx: 4}
output: {figures: false}
