# The free-flyer of Stanford's Autonomous Systems Lab, from StanfordASL/freeflyer2 (ff_params).
mass: 16 kg
inertia: 0.18 kg m2
radius: 0.2 m  # assumed: measure yours
pwm_period: 100 ms
min_pulse: 5 ms
max_force: 0.4 N
max_torque: 0.05
thrusters:  # `push` is the direction of the force on the robot. The order is ours: match your valves
  - {at: [0.11461, 0.11461], push: 180 deg, force: 0.2 N}
  - {at: [0.11461, 0.11461], push: 270 deg, force: 0.2 N}
  - {at: [-0.11461, 0.11461], push: 270 deg, force: 0.2 N}
  - {at: [-0.11461, 0.11461], push: 0, force: 0.2 N}
  - {at: [-0.11461, -0.11461], push: 0, force: 0.2 N}
  - {at: [-0.11461, -0.11461], push: 90 deg, force: 0.2 N}
  - {at: [0.11461, -0.11461], push: 90 deg, force: 0.2 N}
  - {at: [0.11461, -0.11461], push: 180 deg, force: 0.2 N}
