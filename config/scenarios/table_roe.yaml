version: 1
description: Two Stanford free-flyers on a tilted table, as a deputy widens its ellipse round the chief.
step: 30 s
environment: {type: table, gravity: j2}
table:
  size: [3.7 m, 2.4 m]
  mode: track  # or closed_loop
  robot: {profile: stanford}
  tilt: [0.032 mrad, 0.032 mrad]  # 5 mN along each axis
  mocap: {noise: 1 mm, yaw_noise: 0.1 deg}
spacecraft:
  chief:
    mass: 100 kg
    initial:
      mean_elements: {a: 6878 km, e: 0, i: 97.4 deg, raan: 0, argp: 0, mean_anomaly: 0}
  deputy:
    mass: 100 kg
    initial: {roe: [0, 20, 0, -85, 0, 0]}
    thruster: {max_force: 5 mN, layout: per_axis, on_off: true}
maneuvers:
  - method: roe
    duration: 1.5 orbits
    targets:
      deputy: {roe: [0, 0, 0, -100, 0, 0]}
    tolerance: 6 m  # 4 cm on the table, which closed_loop needs
