description: A deputy moves 20 m and holds, against a difference in drag that guidance does not know.
step: 30 s
environment: {drag: true}
guidance: {model: {drag: false, unmodelled_gravity: 0}}
navigation: {relative: {position: 2 cm}, unmodelled_relative: 1e-5}
spacecraft:
  chief:
    mass: 10 kg
    drag_area: 0.05 m2
    initial: {mean_elements: {a: 6730 km, i: 51.6 deg}}
  deputy:
    mass: 10 kg
    drag_area: 0.15 m2
    initial: {hill: [0, 120, 0, 0, 0, 0]}
    thruster: {max_force: 20 mN, errors: {magnitude: 3%, direction: 1 deg}}
maneuvers:
  - method: external
    duration: 1 h
    tolerance: 50 cm
    targets: {deputy: {hill: [0, 100, 0, 0, 0, 0]}}
