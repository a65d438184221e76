version: 1
description: Double a relative orbit at e = 0.7 under J2, with no thrust for the first two hours.
step: 30 s
spacecraft:
  chief:
    mass: 100 kg
    initial:
      elements: {a: 23300 km, e: 0.7, i: 45 deg, raan: 0, argp: 0, true_anomaly: 0}
  deputy:
    mass: 100 kg
    initial: {hill: [250, 0, 500, 0, -0.559284, 0]}
    thruster: {max_force: 10 mN, isp: 220 s}
maneuvers:
  - method: optimal
    duration: 1 orbit
    targets:
      deputy: {hill: [500, 0, 1000, 0, -1.118568, 0]}
    options:
      no_thrust: [[0, 2 h]]
