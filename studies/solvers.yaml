# The paper's three solvers on ever finer meshes, each against the default method of its stage, which has no mesh.
version: 1
title: The solvers' own orders
description: >
  [The paper's examples](paper.yaml) use an upwind kinetic solver, a spectral half-space solver and finite differences.
  Here each is refined on Example I, with absorption, since finite differences are exact without it.

grid:
  kn: 1/8
  phi: v
  eta: 0.5
  alpha0: 1
  parameters:
    N: [16, 32, 64, 128] # a name that any number of the study may use

solvers:
  kinetic: {method: upwind, nx: 16*N, nv: 4*N}
  half_space: {method: spectral, order: N}
  diffusion: {method: finite_difference, nx: 16*N}

conditions: robin

# These nodes lie on every mesh, so that no interpolation adds to the errors.
error: {nx: 256}

# Writes the table solver_slopes: the order of each solver in N.
fit: {against: N}
