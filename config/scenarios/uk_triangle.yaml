version: 1
description: Three craft of unequal mass in deep space leave a line for a triangle, and hold it.
step: 2 s
environment: {type: deep_space}
spacecraft:
  heavy:
    mass: 400 kg
    thruster: {max_force: 0.5 N}
    initial: {inertial: [0, 0, 0, 0, 0, 0]}
  middle:
    mass: 100 kg
    thruster: {max_force: 0.5 N}
    initial: {hill: [20 m, 0, 0, 0, 0, 0]}
  light:
    mass: 50 kg
    thruster: {max_force: 0.5 N}
    initial: {hill: [-30 m, 0, 0, 0, 0, 0]}
maneuvers:
  - method: uk
    duration: 1 h
    distances: [[heavy, middle, 30 m], [heavy, light, 40 m], [middle, light, 50 m]]
