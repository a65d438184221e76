# An example of a robot with reversible fans. It is no lab's: put in your own figures.
mass: 10 kg
inertia: 0.15 kg m2
radius: 0.22 m
pwm_period: 100 ms
min_pulse: 0
spin_up: 80 ms
max_force: 1.2 N
max_torque: 0.3
thrusters:  # six round the rim; with four, the rest could hardly cancel one that runs at full thrust
  - {at: [0.16, 0], push: 90 deg, force: 0.4 N, reverse: 0.36 N}
  - {at: [0.08, 0.1386], push: 330 deg, force: 0.4 N, reverse: 0.36 N}
  - {at: [-0.08, 0.1386], push: 210 deg, force: 0.4 N, reverse: 0.36 N}
  - {at: [-0.16, 0], push: 90 deg, force: 0.4 N, reverse: 0.36 N}
  - {at: [-0.08, -0.1386], push: 330 deg, force: 0.4 N, reverse: 0.36 N}
  - {at: [0.08, -0.1386], push: 210 deg, force: 0.4 N, reverse: 0.36 N}
