version: 1
description: Lawn et al., case 1, uncorrected, with a ZV shaper from a point 4258 m behind.
step: 20 s
environment: {type: earth, gravity: j2, j2: 1.0827e-3}
spacecraft:
  chief:
    mass: 100 kg
    initial:  # a time-averaged radius of 6778136.3 m
      mean_elements: {a: 6773542.1 m, e: 0, i: 97.99 deg, raan: 0, argp: 0, mean_anomaly: 0}
  deputy:
    mass: 100 kg
    initial: {roe: [0, -4258, 0, 0, 0, 0]}
    thruster: {max_force: 2 mN}
maneuvers:
  - method: shaper
    duration: 8 h  # an upper limit
    targets:
      deputy: {center: 0 m}
    tolerance: 10 m  # the linear plan is flown as it is
    options: {shaper: zv, angle: 45 deg, correction: false}
