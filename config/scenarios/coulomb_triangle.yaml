version: 1
description: Three charged craft find their own way to a triangle in a plasma, keeping 2 m apart.
step: 1 s
environment: {type: deep_space, debye_length: 30 m}
min_separation: 2 m
spacecraft:
  a: {mass: 50 kg, max_charge: 10 uC, initial: {inertial: [9, -2, 0, 0, 0.01, 0]}}
  b: {mass: 50 kg, max_charge: 10 uC, initial: {inertial: [0, -4, 0, 0, 0, 0]}}
  c: {mass: 50 kg, max_charge: 10 uC, initial: {inertial: [-2, -2, 0, 0, -0.01, 0]}}
maneuvers:
  - method: coulomb
    duration: 320.5 s
    distances: [[a, b, 6 m], [a, c, 5 m], [b, c, 7 m]]
    tolerance: 1 mm
