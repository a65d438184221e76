# A craft's true attitude, from the simulator. The frame is "inertial"; units are SI.
std_msgs/Header header
# w, x, y, z (unlike geometry_msgs, w is first). It turns body vectors into inertial ones.
float64[4] quaternion
# Relative to inertial space, in body axes.
float64[3] rate
# The angle from the attitude that the craft's own controller is aiming for.
float64 pointing_error
# Relative to the body, in the scenario's order.
float64[] wheel_speeds
