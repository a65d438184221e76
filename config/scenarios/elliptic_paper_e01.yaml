version: 1
description: Cho et al., Table 4 at e = 0.1, uncorrected, in two-body gravity.
step: 10 s
environment: {type: earth, gravity: point_mass, mu: 3.986004418e14}
spacecraft:
  chief:
    mass: 100 kg
    initial:
      elements: {a: 7780 km, e: 0.1, i: 45 deg, raan: 0, argp: 0, true_anomaly: 0}
  deputy:
    mass: 100 kg
    initial: {hill: [250, 0, 500, 0, -0.539384781725, 0]}
maneuvers:
  - method: elliptic
    duration: 6829.36580953 s  # one Keplerian period
    targets:
      deputy: {hill: [500, 0, 1000, 0, -1.07876956345, 0]}
    tolerance: 2 m  # the linear plan is flown as it is
    options: {cost: anomaly, correction: false}
