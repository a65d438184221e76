version: 1
description: Three ATMOS robots leave a line for a triangle, with their measured motion closing the loop.
step: 5 s
environment: {type: table, emulates: deep_space}
table:
  size: [4 m, 4 m]
  mode: closed_loop
  robot: {profile: atmos}
  mocap: {message: odometry, frame_rate: 50}
spacecraft:
  lead:
    mass: 100 kg
    thruster: {max_force: 0.5 N}
    initial: {inertial: [0, 0, 0, 0, 0, 0]}
  left:
    mass: 100 kg
    thruster: {max_force: 0.5 N}
    initial: {hill: [5 m, 20 m, 0, 0, 0, 0]}
  right:
    mass: 100 kg
    thruster: {max_force: 0.5 N}
    initial: {hill: [5 m, -20 m, 0, 0, 0, 0]}
maneuvers:
  - method: uk
    duration: 15 min
    distances: [[lead, left, 25 m], [lead, right, 25 m], [left, right, 25 m]]
    tolerance: 10 cm
