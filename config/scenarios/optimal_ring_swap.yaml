version: 1
description: Eight craft on a ring each fly to the opposite place, and stay 40 m apart.
step: 10 s
min_separation: 40 m
spacecraft:
  chief:
    mass: 100 kg
    initial:
      mean_elements: {a: 6878 km, e: 0.001, i: 97.4 deg, raan: 0, argp: 90 deg, mean_anomaly: 0}
  # Seen from above, the eight lie on a circle of 200 m about the chief.
  sat1:
    mass: 100 kg
    initial: {roe: [0, 0, 100, 0, 0, -200]}
    thruster: {max_force: 50 mN}
  sat2:
    mass: 100 kg
    initial: {roe: [0, 0, 70.7, 70.7, 141.4, -141.4]}
    thruster: {max_force: 50 mN}
  sat3:
    mass: 100 kg
    initial: {roe: [0, 0, 0, 100, 200, 0]}
    thruster: {max_force: 50 mN}
  sat4:
    mass: 100 kg
    initial: {roe: [0, 0, -70.7, 70.7, 141.4, 141.4]}
    thruster: {max_force: 50 mN}
  sat5:
    mass: 100 kg
    initial: {roe: [0, 0, -100, 0, 0, 200]}
    thruster: {max_force: 50 mN}
  sat6:
    mass: 100 kg
    initial: {roe: [0, 0, -70.7, -70.7, -141.4, 141.4]}
    thruster: {max_force: 50 mN}
  sat7:
    mass: 100 kg
    initial: {roe: [0, 0, 0, -100, -200, 0]}
    thruster: {max_force: 50 mN}
  sat8:
    mass: 100 kg
    initial: {roe: [0, 0, 70.7, -70.7, -141.4, -141.4]}
    thruster: {max_force: 50 mN}
maneuvers:
  - method: optimal
    duration: 2 orbits
    targets:
      sat1: {roe: [0, 0, -100, 0, 0, 200]}
      sat2: {roe: [0, 0, -70.7, -70.7, -141.4, 141.4]}
      sat3: {roe: [0, 0, 0, -100, -200, 0]}
      sat4: {roe: [0, 0, 70.7, -70.7, -141.4, -141.4]}
      sat5: {roe: [0, 0, 100, 0, 0, -200]}
      sat6: {roe: [0, 0, 70.7, 70.7, 141.4, -141.4]}
      sat7: {roe: [0, 0, 0, 100, 200, 0]}
      sat8: {roe: [0, 0, -70.7, 70.7, 141.4, 141.4]}
