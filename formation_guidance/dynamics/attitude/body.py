"""The record that kernels keep of each rigid body. Units are SI, and vectors are in body axes."""

from typing import Any

import numpy as np

from formation_guidance.core.states import MAX_WHEELS

MAX_NOZZLES = 16

FREE, INERTIAL_AXES, HILL_AXES, AT_SUN, AT_CRAFT = range(5)  # the values of `pointing`
PUSH, TWIST = range(2)  # the two allocations of its nozzles: of a force, and of a torque

Body = Any  # one record
Bodies = Any  # an array of them

_REAL, _WHOLE = np.float64, np.int64
_FIELDS = [
    ("craft", _WHOLE),  # its row in the states
    # The body.
    ("inertia", _REAL, (3, 3)),  # less the wheels' spin inertia about their own axes
    ("inverse", _REAL, (3, 3)),
    ("locked_inertia", _REAL, (3, 3)),  # with the wheels locked
    ("nutation", _REAL),  # the fastest rate of nutation, per N m s in the wheels
    ("mu", _REAL),  # for the gravity gradient; 0 leaves that out
    ("faces", _REAL, 3),  # the box's areas, seen along each axis
    # Its wheels.
    ("wheels", _WHOLE),
    ("axes", _REAL, (MAX_WHEELS, 3)),
    ("shares", _REAL, (MAX_WHEELS, 3)),  # the pseudo-inverse of the axes
    ("spin_inertia", _REAL),
    ("max_torque", _REAL),
    ("max_speed", _REAL),
    ("unload_above", _REAL),  # a wheel speed; infinite if the nozzles cannot unload
    ("unload_torque", _REAL),
    # Its nozzles, each at full force.
    ("nozzles", _WHOLE),
    ("positions", _REAL, (MAX_NOZZLES, 3)),
    ("drawn_forces", _REAL, (MAX_NOZZLES, 3)),  # as the controller believes them to be
    ("true_forces", _REAL, (MAX_NOZZLES, 3)),
    ("thrust_axis", _REAL, 3),  # zero if they push every way
    ("bases", _WHOLE, (2, 3)),  # of PUSH and TWIST: the first, the end, and the one last used
    ("exhaust_speed", _REAL),
    # Its controller.
    ("pointing", _WHOLE),
    ("other", _WHOLE),  # the craft that it points at
    ("goal", _REAL, 4),
    ("boresight", _REAL, 3),
    ("period", _REAL),
    ("stiffness", _REAL),  # 0 chooses the eigenaxis law
    ("damping", _REAL),
    ("max_rate", _REAL),
    ("braking", _REAL),  # the angular acceleration that a slew counts on
    ("tolerance", _REAL),
    ("slew_time", _REAL),  # how long before a burn it starts to turn
    # Its state.
    ("quaternion", _REAL, 4),
    ("rate", _REAL, 3),
    ("spins", _REAL, MAX_WHEELS),  # each wheel's own angular momentum about its axis
    # What it has been commanded.
    ("ordered_torque", _REAL, 3),
    ("ordered_until", _REAL),
    ("aim", _REAL, 3),  # the direction of the present or next burn, in `aim_frame`
    ("erring_aim", _REAL, 3),  # the same with the burn's errors, in size too
    ("aim_frame", _WHOLE),
    ("aim_from", _REAL),  # when to start turning to it
    ("push", _REAL),  # that burn's acceleration, or 0 until it starts
    # What is held until the controller's next tick.
    ("next_tick", _REAL),
    ("motors", _REAL, MAX_WHEELS),
    ("force", _REAL, 3),
    ("torque", _REAL, 3),  # from outside, but for the gravity gradient
    ("gas", _REAL, 2),  # the nozzles' summed force, for PUSH and TWIST
    ("unloading", _WHOLE),
    # What has happened.
    ("areas", _REAL, 2),  # the box's mean, to the air and to the Sun, in the last call
    ("unsettled_at", _REAL),  # the last time that it was away from its goal
    ("off_direction", _WHOLE),  # whether it is now burning outside the tolerance
    ("off_burns", _WHOLE),
    ("first_off_at", _REAL),
    ("worst_burn_error", _REAL),
    ("peak_wheel_speed", _REAL),
    ("wheels_full", _WHOLE),  # ticks at which the speed limit cost torque
    ("nozzles_short", _WHOLE),  # ticks at which they could not give the force
    ("turning_delta_v", _REAL),
]
_BODY = np.dtype((np.record, np.dtype(_FIELDS, align=True)))


def new_bodies(count: int) -> Bodies:
    return np.zeros(count, _BODY)
