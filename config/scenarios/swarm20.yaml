version: 1
description: Twenty craft go from a string to nested relative orbits, passively safe to 20 m for an orbit.
# After Koenig and D'Amico's swarms with e/i separation. The figures here are invented.
# The craft move one at a time, outermost first, so a stalled one is never on another's way out.
# Slow: benchmarks/missions.py flies it.
step: 60 s
epoch: 2025-06-01T00:00:00
environment:
  gravity: {degree: 20, order: 20}
  third_bodies: [sun, moon]
  tides: true
  srp: true
  drag: true
  atmosphere: {model: msis}
guidance:
  model: {gravity: j2, third_bodies: [], tides: false, srp: false, drag: false}
navigation:
  absolute: {position: 5 m}
  relative: {position: 10 cm}
  dropout: 2%
  unmodelled_relative: 1e-8 m/s2  # the craft are alike, so drag hardly parts them
constraints:
  min_separation: 25 m
  passive_safety: {distance: 20 m, horizon: 1 orbit}
spacecraft:
  hub:
    mass: 12 kg
    drag_area: 0.06 m2
    srp_area: 0.06 m2
    initial:
      mean_elements: {a: 6928136.3, e: 0.001, i: 97.6 deg, raan: 0, argp: 0, mean_anomaly: 0}
  s1: &deputy
    mass: 12 kg
    drag_area: 0.06 m2
    srp_area: 0.06 m2
    thruster:
      max_force: 10 mN
      on_off: true
      min_burn: 100 ms
      errors: {magnitude: 1%, direction: 0.3 deg}
    initial: {roe: [0, -150, 0, 0, 0, 0]}
  s2: {<<: *deputy, initial: {roe: [0, 150, 0, 0, 0, 0]}}
  s3: {<<: *deputy, initial: {roe: [0, -300, 0, 0, 0, 0]}}
  s4: {<<: *deputy, initial: {roe: [0, 300, 0, 0, 0, 0]}}
  s5: {<<: *deputy, initial: {roe: [0, -450, 0, 0, 0, 0]}}
  s6: {<<: *deputy, initial: {roe: [0, 450, 0, 0, 0, 0]}}
  s7: {<<: *deputy, initial: {roe: [0, -600, 0, 0, 0, 0]}}
  s8: {<<: *deputy, initial: {roe: [0, 600, 0, 0, 0, 0]}}
  s9: {<<: *deputy, initial: {roe: [0, -750, 0, 0, 0, 0]}}
  s10: {<<: *deputy, initial: {roe: [0, 750, 0, 0, 0, 0]}}
  s11: {<<: *deputy, initial: {roe: [0, -900, 0, 0, 0, 0]}}
  s12: {<<: *deputy, initial: {roe: [0, 900, 0, 0, 0, 0]}}
  s13: {<<: *deputy, initial: {roe: [0, -1050, 0, 0, 0, 0]}}
  s14: {<<: *deputy, initial: {roe: [0, 1050, 0, 0, 0, 0]}}
  s15: {<<: *deputy, initial: {roe: [0, -1200, 0, 0, 0, 0]}}
  s16: {<<: *deputy, initial: {roe: [0, 1200, 0, 0, 0, 0]}}
  s17: {<<: *deputy, initial: {roe: [0, -1350, 0, 0, 0, 0]}}
  s18: {<<: *deputy, initial: {roe: [0, 1350, 0, 0, 0, 0]}}
  s19: {<<: *deputy, initial: {roe: [0, -1500, 0, 0, 0, 0]}}
maneuvers:
  - {method: coast, duration: 1 orbit}  # until the filters know each drift
  - &move
    method: optimal
    duration: 3 orbits
    tolerance: 20 m
    targets: {s19: {roe: [0, 0, 0, 860, 0, 860]}}
  - {<<: *move, targets: {s18: {roe: [0, 0, 0, 820, 0, 820]}}}
  - {<<: *move, targets: {s17: {roe: [0, 0, 0, 780, 0, 780]}}}
  - {<<: *move, targets: {s16: {roe: [0, 0, 0, 740, 0, 740]}}}
  - {<<: *move, targets: {s15: {roe: [0, 0, 0, 700, 0, 700]}}}
  - {<<: *move, targets: {s14: {roe: [0, 0, 0, 660, 0, 660]}}}
  - {<<: *move, targets: {s13: {roe: [0, 0, 0, 620, 0, 620]}}}
  - {<<: *move, targets: {s12: {roe: [0, 0, 0, 580, 0, 580]}}}
  - {<<: *move, targets: {s11: {roe: [0, 0, 0, 540, 0, 540]}}}
  - {<<: *move, targets: {s10: {roe: [0, 0, 0, 500, 0, 500]}}}
  - {<<: *move, targets: {s9: {roe: [0, 0, 0, 460, 0, 460]}}}
  - {<<: *move, targets: {s8: {roe: [0, 0, 0, 420, 0, 420]}}}
  - {<<: *move, targets: {s7: {roe: [0, 0, 0, 380, 0, 380]}}}
  - {<<: *move, targets: {s6: {roe: [0, 0, 0, 340, 0, 340]}}}
  - {<<: *move, targets: {s5: {roe: [0, 0, 0, 300, 0, 300]}}}
  - {<<: *move, targets: {s4: {roe: [0, 0, 0, 260, 0, 260]}}}
  - {<<: *move, targets: {s3: {roe: [0, 0, 0, 220, 0, 220]}}}
  - {<<: *move, targets: {s2: {roe: [0, 0, 0, 180, 0, 180]}}}
  - {<<: *move, targets: {s1: {roe: [0, 0, 0, 140, 0, 140]}}}
