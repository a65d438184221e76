version: 1
description: Cho and Udwadia's Example 1, a 50 km circle with no feedback, on an orbit that dips below the surface.
step: 5 s
environment: {type: earth, gravity: point_mass, mu: 3.9869479008e14, allow_below_surface: true}
spacecraft:
  leader:
    mass: 1000 kg
    initial:
      elements: {a: 7000 km, e: 0.1, i: 80 deg, raan: 30 deg}
  follower:
    mass: 1000 kg
    initial:
      hill: [13067.1807233, 42626.226103, 26134.3614465, 22.9784171237, -28.1763746633, 45.9568342474]
maneuvers:
  - method: uk
    duration: 3 orbits
    tolerance: 50 m  # with both gains zero, nothing removes the error of holding each command
    targets:
      follower: {circle: {radius: 50 km}}
    options: {alpha: 0, beta: 0}
