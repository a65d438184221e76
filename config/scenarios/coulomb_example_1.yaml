version: 1
description: Xu and Wang's first example, a 6, 5, 7 m triangle by three patched conics.
step: 1 s
environment: {type: deep_space}
spacecraft:
  a: {mass: 50 kg, initial: {inertial: [9, -2, 0, 0, 0.01, 0]}}
  b: {mass: 50 kg, initial: {inertial: [0, -4, 0, 0, 0, 0]}}
  c: {mass: 50 kg, initial: {inertial: [-2, -2, 0, 0, -0.01, 0]}}
maneuvers:
  - method: coulomb
    duration: 400 s
    distances: [[a, b, 6 m], [a, c, 5 m], [b, c, 7 m]]
    options:
      patched:
        pre_adjustment: {pair: [a, b], product: -2.0e-10, duration: 49 s}
        pair: [a, c]
        product: -5.0e-11
        switch_near: 194 s  # the published one of two solutions
