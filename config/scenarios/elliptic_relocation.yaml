version: 1
description: Double a formation's size in one revolution at e = 0.7 under J2, with least energy.
step: 30 s
environment: {type: earth, gravity: j2, mu: 3.986004418e14}
spacecraft:
  chief:
    mass: 100 kg
    initial:
      elements: {a: 23300 km, e: 0.7, i: 45 deg, raan: 0, argp: 0, true_anomaly: 0}
  deputy:
    mass: 100 kg
    initial: {hill: [250, 0, 500, 0, -0.559284053032, 0]}
maneuvers:
  - method: elliptic
    duration: 35395.2400484 s  # one Keplerian period
    targets:
      deputy: {hill: [500, 0, 1000, 0, -1.11856810606, 0]}
