version: 1
description: Three charged craft reach a 4 m triangle with its sides at rest, then drift a minute.
step: 1 s
environment: {type: deep_space}
min_separation: 2 m
spacecraft:
  a: {mass: 50 kg, initial: {inertial: [2, 0, 0, 0, 0.002, 0]}}
  b: {mass: 50 kg, initial: {inertial: [0, -4, 0, 0, 0, 0]}}
  c: {mass: 50 kg, initial: {inertial: [-2, -2, 0, 0, -0.002, 0]}}
maneuvers:
  - method: coulomb
    duration: 257.3 s
    distances: [[a, b, 4 m], [a, c, 4 m], [b, c, 4 m]]
    options: {zero_side_rates: true}
  - method: coast
    duration: 60 s
    distances: [[a, b, 4 m], [a, c, 4 m], [b, c, 4 m]]
    tolerance: 5 cm
