version: 1
description: Cho et al., three deputies about a circular orbit (Table 4 at e = 0), uncorrected.
step: 10 s
environment: {type: earth, gravity: point_mass, mu: 3.986004418e14}
spacecraft:
  chief:
    mass: 100 kg
    initial:
      elements: {a: 7000 km, e: 0, i: 45 deg, raan: 0, argp: 0, true_anomaly: 0}
  deputy:
    mass: 100 kg
    initial: {hill: [250, 0, 500, 0, -0.539003806436, 0]}
  second:
    mass: 100 kg
    initial: {hill: [-125, -433.012701892, -250, -0.233395494555, 0.269501903218, -0.46679098911]}
  third:
    mass: 100 kg
    initial: {hill: [-125, 433.012701892, -250, 0.233395494555, 0.269501903218, 0.46679098911]}
maneuvers:
  - method: elliptic
    duration: 5828.51663769 s  # one Keplerian period
    targets:
      deputy: {hill: [500, 0, 1000, 0, -1.07800761287, 0]}
      second: {hill: [-250, -866.025403784, -500, -0.46679098911, 0.539003806436, -0.933581978221]}
      third: {hill: [-250, 866.025403784, -500, 0.46679098911, 0.539003806436, 0.933581978221]}
    tolerance: 2 m  # the linear plan is flown as it is
    options: {cost: anomaly, correction: false}
