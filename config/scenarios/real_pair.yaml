version: 1
description: Start from two invented TLEs with different epochs, and tighten their helix.
step: 30 s
environment: {type: earth, gravity: zonal}
min_separation: 150 m
spacecraft:
  chief:
    mass: 1200 kg
    initial: {file: real_pair.tle, object: INVENTED-A}
  deputy:
    mass: 1200 kg
    initial: {file: real_pair.tle, object: INVENTED-B}
maneuvers:
  - method: optimal
    duration: 4 orbits
    targets:
      deputy: {roe: [0, 0, 0, 200, 0, 300]}
