version: 1
description: Bring a relative ellipse 4.9 km forward under J2 with a ZVD shaper, keeping its size.
step: 20 s
environment: {type: earth, gravity: j2, j2: 1.0827e-3}
spacecraft:
  chief:
    mass: 100 kg
    initial:  # a time-averaged radius of 6778136.3 m
      mean_elements: {a: 6773542.1 m, e: 0, i: 97.99 deg, raan: 0, argp: 0, mean_anomaly: 0}
  deputy:
    mass: 100 kg
    initial: {roe: [0, -4878.573, 604.32, -310.272, 0, 0]}
    thruster: {max_force: 2 mN}
maneuvers:
  - method: shaper
    duration: 8 h  # an upper limit
    targets:
      deputy: {center: 0 m}
