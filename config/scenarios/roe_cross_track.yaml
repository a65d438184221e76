version: 1
description: The cross-track case of Di Mauro et al.; as there, the deputy crosses the chief.
step: 20 s
environment: {type: earth, gravity: j2, j2: 1.082e-3}
spacecraft:
  chief:
    mass: 100 kg
    initial:
      mean_elements: {a: 6828 km, e: 0, i: 40 deg, raan: 0, argp: 0, mean_anomaly: 0}
  deputy:
    mass: 100 kg
    initial: {roe: [0, 0, 0, 0, 5, 70]}
    thruster: {max_force: 5 mN, layout: per_axis, on_off: true}
maneuvers:
  - method: roe
    duration: 6 orbits
    targets:
      deputy: {roe: [0, 0, 0, 0, 40, 120]}
    tolerance: 5 cm
