version: 1
description: A deputy leaves its place behind the chief for a 2 km projected circle, and holds it under J2.
step: 10 s
environment: {type: earth, gravity: j2}
spacecraft:
  chief:
    mass: 100 kg
    initial:
      mean_elements: {a: 7000 km, e: 0.001, i: 80 deg, raan: 30 deg}
  deputy:
    mass: 100 kg
    thruster: {max_force: 5 N}
    initial: {hill: [0, -1500 m, 0, 0, 0, 0]}
maneuvers:
  - method: uk
    duration: 1 orbit
    targets:
      deputy: {circle: {radius: 2 km}}
