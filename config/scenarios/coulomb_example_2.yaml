version: 1
description: Xu and Wang's second example, a 4 m equilateral triangle by three patched conics.
step: 1 s
environment: {type: deep_space}
spacecraft:
  a: {mass: 50 kg, initial: {inertial: [2, 0, 0, 0, 0.002, 0]}}
  b: {mass: 50 kg, initial: {inertial: [0, -4, 0, 0, 0, 0]}}
  c: {mass: 50 kg, initial: {inertial: [-2, -2, 0, 0, -0.002, 0]}}
maneuvers:
  - method: coulomb
    duration: 300 s
    distances: [[a, b, 4 m], [a, c, 4 m], [b, c, 4 m]]
    options:
      patched:
        pre_adjustment: {pair: [a, b], product: -3.4e-11, duration: 50 s}
        pair: [a, c]
        product: -8.0e-12
        switch_near: 102 s  # the published one of two solutions
