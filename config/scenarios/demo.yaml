version: 1
description: Three deputies leave a line behind the chief and spread into a helix around it.
step: 30 s
environment: {type: earth, gravity: j2}
spacecraft:
  chief:
    mass: 120 kg
    initial:
      mean_elements: {a: 6878 km, e: 0.001, i: 97.4 deg, raan: 0, argp: 90 deg, mean_anomaly: 0}
  alpha: &deputy
    mass: 25 kg
    initial: {roe: [0, -600, 0, 0, 0, 0]}
    thruster: {max_force: 20 mN, layout: per_axis, on_off: true}
  bravo:
    <<: *deputy
    initial: {roe: [0, -1200, 0, 0, 0, 0]}
  charlie:
    <<: *deputy
    initial: {roe: [0, -1800, 0, 0, 0, 0]}
min_separation: 50 m
maneuvers:
  - method: roe
    duration: 4 orbits
    targets:  # da, dl, dex, dey, dix, diy in metres
      alpha: {roe: [0, 0, 0, 150, 0, 150]}
      bravo: {roe: [0, 0, 0, -150, 0, -150]}
      charlie: {roe: [0, 0, 0, 300, 0, 300]}
    tolerance: 5 cm
