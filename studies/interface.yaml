# A heated germanium layer on silicon, and the resistance R of the interface between them.
#
# Each crystal has three equal acoustic branches with a sine dispersion, and no optical modes. Its speed of sound
# follows from its Debye temperature (Kittel, Introduction to Solid State Physics). All its modes share one mean free
# path: the one that gives the measured conductivity at 300 K, 148 W/(m K) for silicon and 60 for germanium. Real
# paths spread over decades, so that R applies only to much thicker layers.
version: 1
title: Germanium on silicon
description: |
  A heated layer of germanium on silicon. Fourier's law is of second order across the interface if that has the resistance R of two
  joined half-spaces. With Landauer's resistance, or with perfect contact (Dirichlet), it is of first order.

models:
  silicon: &crystal
    temperature: 300
    wavenumber: {max: (24*pi^2)^(1/3)/5.431e-10, bins: 400} # a sphere with the volume of the zone
    define: {edge: (24*pi^2)^(1/3)/5.431e-10, sound: kB*645/(hbar*2^(1/3)*edge)}
    omega: sound * 2*edge/pi * sin(pi*k/(2*edge))
    group_velocity: sound * cos(pi*k/(2*edge))
    heat_capacity: 3 * kB * einstein(hbar*omega/(kB*T)) * k^2 * dk / (2*pi^2)
    mean_free_path: 215e-9
  germanium:
    <<: *crystal
    wavenumber: {max: (24*pi^2)^(1/3)/5.658e-10, bins: 400}
    define: {edge: (24*pi^2)^(1/3)/5.658e-10, sound: kB*374/(hbar*2^(1/3)*edge)}
    mean_free_path: 156e-9
  device: # a stack: layers from x = 0 on, with diffuse mismatch between them
    layers:
      - {model: silicon, thickness: L}
      - {model: germanium, thickness: L/2, source: 1e10} # W/m³
    channels: 160 # of frequency. With the default 40, the temperature rise is not yet settled to 2%

grid:
  model: device
  thickness: {from: 750 nm, to: 192 um, count: 9} # L
  phi: 0 # the wall behind the silicon is the heat sink
  eta: 1 # and the germanium's free face reflects all
  reflection: diffuse

conditions: [robin, landauer, dirichlet]

# The tables list every thickness. The fit leaves out those at which the boundary layers reach the window.
fit: {kn_max: 1/32}

# Every series must have these slopes.
expect: {robin: 2, landauer: 1, dirichlet: 1, tolerance: 0.05}
