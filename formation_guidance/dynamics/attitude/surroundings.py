"""Where the craft and the Sun are, as attitude needs it for the next few seconds.

`orbits` is (N + 1, 12): each craft's position and its first three derivatives, and last the Sun's.
"""

import numpy as np

from formation_guidance.compiler.jit import kernel
from formation_guidance.core.arrays import Array
from formation_guidance.dynamics.motion import MU, Vector, gravity
from formation_guidance.dynamics.vectors import Axes, cross, dot, norm, plus, read, scaled, write

# Seconds for which the series holds. In low orbit it is then within 1e-9 of the radius.
LONGEST_SPAN = 10.0

SUN = -1


@kernel
def taylor_series(states: Array, constants: Array, sun: Array, sun_age: float) -> Array:
    """The `orbits` of craft that coast. `sun` is the Sun's state as it was `sun_age` ago."""
    orbits = np.zeros((len(states) + 1, 12))
    for i in range(len(states)):
        r, v = read(states, i, 0), read(states, i, 3)
        write(orbits, i, 0, r)
        write(orbits, i, 3, v)
        if constants[MU] > 0:
            jerk = scaled(-constants[MU] / norm(r) ** 3, plus(v, -3 * dot(r, v) / dot(r, r), r))
            write(orbits, i, 6, gravity(r[0], r[1], r[2], constants))
            write(orbits, i, 9, jerk)
    for c in range(3):
        orbits[SUN, c], orbits[SUN, 3 + c] = sun[c] + sun_age * sun[3 + c], sun[3 + c]
    return orbits


@kernel
def position_at(orbits: Array, i: int, elapsed: float) -> Vector:
    bend = plus(read(orbits, i, 6), elapsed / 3, read(orbits, i, 9))
    return plus(read(orbits, i, 0), elapsed, plus(read(orbits, i, 3), elapsed / 2, bend))


@kernel
def velocity_at(orbits: Array, i: int, elapsed: float) -> Vector:
    bend = plus(read(orbits, i, 6), elapsed / 2, read(orbits, i, 9))
    return plus(read(orbits, i, 3), elapsed, bend)


@kernel
def turn_rate(r: Vector, v: Vector) -> Vector:
    """The angular velocity of the direction of r."""
    return scaled(1 / dot(r, r), cross(r, v))


@kernel
def orbit_axes(orbits: Array, i: int, elapsed: float) -> tuple[Axes, Vector]:
    """The radial, transverse and normal axes of craft `i`, and their angular velocity."""
    r = position_at(orbits, i, elapsed)
    rate = turn_rate(r, velocity_at(orbits, i, elapsed))
    radial, normal = scaled(1 / norm(r), r), scaled(1 / norm(rate), rate)
    return (radial, cross(normal, radial), normal), rate
