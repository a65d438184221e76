version: 1
description: A short move and a hold, kept as a sample of what the second release wrote.
epoch: '2025-06-01T00:00:00'
step: 120.0
rate: 0.0
seed: 0
environment:
  type: earth
  gravity: {degree: 8}
  third_bodies: [sun, moon]
  tides: true
  srp: true
  drag: true
  atmosphere: {model: msis, f107: 150.0, ap: 10.0}
  allow_below_surface: false
spacecraft:
  chief:
    mass: 100.0
    initial:
      mean_elements: {a: 7000000.0, e: 0.001, i: 1.3962634015954636 rad, raan: 0.5235987755982988 rad,
        argp: 0.0 rad}
    thruster: {layout: steerable, on_off: false, min_burn: 0.0}
    drag_area: 1.0
    drag_coefficient: 2.2
    srp_area: 1.0
  deputy:
    mass: 100.0
    initial:
      hill: [0.0, -150.0, 0.0, 0.0, 0.0, 0.0]
    thruster: {max_force: 1.0, layout: steerable, on_off: false, min_burn: 0.0}
    drag_area: 1.0
    drag_coefficient: 2.2
    srp_area: 1.0
    attitude:
      inertia:
      - [12.0, 0.0, 0.0]
      - [0.0, 15.0, 0.0]
      - [0.0, 0.0, 9.0]
      pointing: hill
      gravity_gradient: true
      wheels:
        axes:
        - [1.0, 0.0, 0.0]
        - [0.0, 1.0, 0.0]
        - [0.0, 0.0, 1.0]
        spin_inertia: 0.01
        max_torque: 0.02
      control: {period: 0.25}
      tolerance: 0.03490658503988659 rad
navigation:
  absolute: {position: 5.0}
  relative: {position: 0.05}
  dropout: 0.0
  outages: []
guidance:
  model:
    gravity: j2
    third_bodies: []
    tides: false
    srp: false
    drag: false
  standby: 0.0
maneuvers:
- method: optimal
  duration: 1800.0 s
  targets:
    deputy:
      hill: [0.0, -100.0, 0.0, 0.0, 0.0, 0.0]
  distances: []
  tolerance: 2.0
  constraints: {min_separation: 50.0}
  options:
    correction: 'true'
    no_thrust: []
    interchangeable: 'false'
- method: coast
  duration: 360.0 s
  targets:
    deputy:
      hill: [0.0, -100.0, 0.0, 0.0, 0.0, 0.0]
  distances: []
  tolerance: 5.0
  hold: {after: 0.0 s}
  options: {}
output: {bag: true, report: false}
