version: 1
description: Relocate with the least fuel, then hold that relative orbit with feedback.
step: 20 s
environment: {type: earth, gravity: j2}
spacecraft:
  chief:
    mass: 100 kg
    initial:
      mean_elements: {a: 7078 km, e: 0.001, i: 98.2 deg, raan: 0, argp: 90 deg, mean_anomaly: 0}
  deputy:
    mass: 50 kg
    initial: {roe: [0, -3000, 0, 0, 0, 0]}
    thruster: {max_force: 30 mN, isp: 220 s}
min_separation: 100 m
maneuvers:
  - method: optimal
    duration: 3 orbits
    targets: &helix
      deputy: {roe: [0, 0, 0, 400, 0, 400]}
  - method: uk
    duration: 1 orbit
    targets: *helix
