# KTH's ATMOS, from the model in px4-mpc. Its PX4 airframe file has 1.4 in place of 1.5 N.
mass: 17.8 kg
inertia: 0.315 kg m2
radius: 0.25 m  # assumed: measure yours
pwm_period: 100 ms
min_pulse: 5 ms  # assumed: measure yours
max_force: 3 N
max_torque: 0.72
thrusters:  # `push` is the direction of the force on the robot. The order is ours: match your valves
  - {at: [0.12, 0.12], push: 180 deg, force: 1.5 N}
  - {at: [0.12, 0.12], push: 270 deg, force: 1.5 N}
  - {at: [-0.12, 0.12], push: 270 deg, force: 1.5 N}
  - {at: [-0.12, 0.12], push: 0, force: 1.5 N}
  - {at: [-0.12, -0.12], push: 0, force: 1.5 N}
  - {at: [-0.12, -0.12], push: 90 deg, force: 1.5 N}
  - {at: [0.12, -0.12], push: 90 deg, force: 1.5 N}
  - {at: [0.12, -0.12], push: 180 deg, force: 1.5 N}
