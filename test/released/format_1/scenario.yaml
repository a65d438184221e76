version: 1
description: A short move along track, kept as a sample of the first bag format.
step: 120.0
rate: 0.0
seed: 0
environment: {type: earth, gravity: j2, drag: false, allow_below_surface: false}
spacecraft:
  chief:
    mass: 100.0
    initial:
      mean_elements: {a: 7000000.0, e: 0.001, i: 1.3962634015954636 rad, raan: 0.5235987755982988 rad,
        argp: 0.0 rad}
    thruster: {layout: steerable, on_off: false, min_burn: 0.0}
    drag_coefficient: 2.2
  deputy:
    mass: 100.0
    initial:
      hill: [0.0, -150.0, 0.0, 0.0, 0.0, 0.0]
    thruster: {max_force: 1.0, layout: steerable, on_off: false, min_burn: 0.0}
    drag_coefficient: 2.2
guidance:
  model: {}
  standby: 0.0
maneuvers:
- method: optimal
  duration: 1800.0 s
  targets:
    deputy:
      hill: [0.0, -100.0, 0.0, 0.0, 0.0, 0.0]
  distances: []
  options:
    correction: true
    no_thrust: []
    interchangeable: false
output: {bag: true, report: false}
