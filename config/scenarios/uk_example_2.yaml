version: 1
description: Cho and Udwadia's Example 2, two followers on a 50 km circle about a leader that climbs a spiral.
step: 8 s
environment: {type: earth, gravity: point_mass, mu: 3.9869479008e14}
spacecraft:
  leader:
    mass: 1000 kg
    initial: {inertial: [7000 km, 0, 0, 0, 7546.94630844, 100]}
  follower_1:
    mass: 1000 kg
    initial:
      hill: [17677.6695297, 36355.3390593, 30355.3390593, 14.2941881571, -28.5883763141, 28.5883763141]
  follower_2:
    mass: 800 kg
    initial:
      hill: [-17854.446225, -36718.8924499, -30658.8924499, -14.2941881571, 28.5883763141, -28.5883763141]
maneuvers:
  - method: uk
    duration: 23311.3078337 s
    targets:
      follower_1: {circle: {radius: 50 km, phase: 45 deg, rate: 8.08601390193e-4 rad/s}}
      follower_2: {circle: {radius: 50 km, phase: 225 deg, rate: 8.08601390193e-4 rad/s}}
    options:
      alpha: 0.002
      beta: 0.001
      leader_path: {radius: 7000 km, rate: 1.07813518692e-3 rad/s, climb_rate: 100 m/s}
