version: 1
description: Two craft drift apart for a day under zonal gravity and unequal drag.
step: 60 s
environment: {type: earth, gravity: zonal, drag: true}
spacecraft:
  chief:
    mass: 100 kg
    drag_area: 1.0 m2
    initial:
      mean_elements: {a: 6878 km, e: 0.001, i: 97.4 deg, raan: 0, argp: 90 deg, mean_anomaly: 0}
  deputy:
    mass: 100 kg
    drag_area: 1.1 m2
    initial: {roe: [0, 0, 0, 300, 0, 400]}
maneuvers:
  - {method: coast, duration: 1 day}
