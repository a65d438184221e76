# A torque on the craft. It stands in for the craft's own attitude controller until it expires.
# The stamp is that of the state it answers. The frame is "body".
std_msgs/Header header
# The time, in seconds, at which it ends. It ends three steps after its stamp at the latest.
float64 expires
# N m, about the body's axes. The wheels give it, or else the nozzles, as far as they can.
float64[3] torque
