version: 1
description: The least fuel for a six-orbit reconfiguration under J2, with fixed on/off thrusters.
step: 20 s
environment: {type: earth, gravity: j2, j2: 1.082e-3}
spacecraft:
  chief:
    mass: 100 kg
    initial:
      mean_elements: {a: 6578 km, e: 0, i: 8 deg, raan: 0, argp: 0, mean_anomaly: 0}
  deputy:
    mass: 100 kg
    initial: {roe: [30, -11000, 0, -50, 0, 0]}
    thruster: {max_force: 5 mN, layout: per_axis, on_off: true, min_burn: 2 s}
maneuvers:
  - method: optimal
    duration: 6 orbits
    targets:
      deputy: {roe: [0, -10500, 45, 70, 0, 0]}
