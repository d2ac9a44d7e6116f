# Ten million jobs, for a cluster node or a Slurm array. `make study` leaves this folder out:
#
#   make study STUDY=studies/large/ten-million.yaml
#   make submit STUDY=studies/large/ten-million.yaml SHARDS=16
#
# It needs about 3 GB of disk.
version: 1
title: Ten million jobs

grid:
  kn: {from: 1/16, to: 1/4096, count: 100}
  eta: {from: 0, to: 0.99, count: 100}
  alpha0: {from: 0.1, to: 5, count: 50}
  phi: [1, v, v^2, v^3, v^4, v^5, v^6, v^7, v^8, v^9, 1 - v, 1 - v^2, 1 - v^3, 1 - v^4, (1 - v)^2,
        v*(1 - v), exp(-v), exp(v), cos(v), sin(v)]

output: {csv: false} # Parquet alone is far smaller and faster
