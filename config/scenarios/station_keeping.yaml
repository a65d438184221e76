version: 1
description: Keep a helix inside a 5 m dead band for a day, against drag and sensor noise.
step: 60 s
environment: {type: earth, gravity: zonal, drag: true}
guidance:
  model: {gravity: j2, drag: false}  # J3 to J6 and drag are in the truth alone
navigation:
  absolute: {position: 5 m}
  relative: {position: 5 cm}
  dropout: 5%
spacecraft:
  chief:
    mass: 100 kg
    drag_area: 1.0 m2
    initial:
      mean_elements: {a: 6878 km, e: 0.001, i: 97.4 deg, raan: 0, argp: 90 deg, mean_anomaly: 0}
  deputy:
    mass: 100 kg
    drag_area: 1.1 m2
    initial: {roe: [0, 0, 0, 250, 0, 200]}
    thruster:
      max_force: 50 mN
      on_off: true
      min_burn: 100 ms
      errors: {magnitude: 3%, direction: 1 deg}
maneuvers:
  - method: keep
    duration: 1 day
    targets:
      deputy: {roe: [0, 0, 0, 250, 0, 200]}
    tolerance: 5 m  # the dead band
