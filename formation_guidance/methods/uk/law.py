"""One sample of the control law, as a single kernel.

The stabilising demand on each phi'' is taken from the measured state and kept for the whole hold.
The thrust that meets it is worked out at the start, and again at the predicted middle.
"""

import math
from typing import NamedTuple

import numpy as np

from formation_guidance.compiler.jit import kernel, lean_kernel
from formation_guidance.core import segments
from formation_guidance.core.arrays import Array, Indices
from formation_guidance.dynamics import hill_motion
from formation_guidance.dynamics.forces.base import add_forces
from formation_guidance.dynamics.hill_motion import CONTROL, FREE, POSITION, VELOCITY
from formation_guidance.dynamics.motion import FORCES, HILL, Vector
from formation_guidance.dynamics.vectors import (
    ZERO,
    cross,
    into,
    minus,
    norm,
    out_of,
    plus,
    read,
    scaled,
    write,
)
from formation_guidance.hardware.fleet import DISTURBANCE, MAX_FORCE
from formation_guidance.methods.uk.equation import add_constraint_control, held_gains
from formation_guidance.methods.uk.rows import DEMAND, ERROR, RATE, damp_shapes, fill_terms
from formation_guidance.methods.uk.thrusters import fireable, limited

# Entries of the settings. ARRIVAL is the time at which a paced approach ends; with NaN there, the
# gains are plain. LEADER starts the leader's numbers: a thrust, or the fields of a helix.
BEGAN, ALPHA, BETA, ARRIVAL, DAMP_FREE_MOTION, CHIEF_ROLE, LEADER = range(7)
# The chief shares the work of the constraints, or leads with a set thrust, or along a helix.
SHARES, THRUSTS, ON_HELIX = range(3)

_BRAKING_SHARE = 0.4  # of the thrust; the rest is for the orbit's own forces
# A limited command stays a hair above the limit, so that the actuators report the saturation.
_JUST_OVER = 1 + 1e-7


class LawTables(NamedTuple):
    """All that the law reads and works in. `constraints` to `owners` are as in `Layout`."""

    motion: Array  # filled in for the start of the hold [0] and its middle [1]
    terms: Array  # likewise; those that belong to no built-in constraint are the caller's to fill
    settings: Array
    constraints: Array
    paths: Array
    members: Array
    groups: Indices
    rows: Indices
    owners: Indices
    constants: Array  # `World.constants`
    hardware: Array  # `Fleet.table`


@kernel
def sample(time: float, hold: float, states: Array, masses: Array, tables: LawTables) -> Array:
    """The segments for one hold."""
    gains = held_gains(tables.settings[ALPHA], tables.settings[BETA], hold)
    inverse_mass, disturbances = np.empty(len(states)), np.zeros((len(states), 3))
    _find_control(time, hold, gains, states, masses, tables, inverse_mass, disturbances)
    commands = np.zeros((len(states), segments.WIDTH))
    used = _write_segments(time, hold, gains[0], tables.motion, masses, tables.hardware, commands)
    return commands[:used]


@lean_kernel
def _find_control(
    time: float, hold: float, gains: tuple[float, float], states: Array, masses: Array,
    tables: LawTables, inverse_mass: Array, disturbances: Array,
) -> None:  # fmt: skip
    """Fill in `motion` and `terms`. The last two arrays are to work in, the second zeroed."""
    motion, terms, settings, constraints, paths, members, groups, rows, owners = tables[:9]
    constants, hardware = tables.constants, tables.hardware
    count, role, half = len(states), int(settings[CHIEF_ROLE]), hold / 2
    damping, time_left = gains[0] * settings[DAMP_FREE_MOTION], settings[ARRIVAL] - time
    demands = terms[0, :, DEMAND]
    for i in range(count):
        inverse_mass[i] = 1 / masses[i] if i > 0 or role == SHARES else 0.0
    r, v = read(states, 0, 0), read(states, 0, 3)
    _find_disturbances(time, states, masses, constants, hardware, disturbances)
    feedback = ZERO
    for stage in range(2):
        elapsed, now = time + stage * half - settings[BEGAN], motion[stage]
        axes, a = hill_motion.axes_of(r, v, constants), hill_motion.gravity_at(r, constants)
        a, jerk = (
            plus(a, 1.0, out_of(axes, read(disturbances, 0, 0))),
            hill_motion.gravity_rate(r, v, constants),
        )
        thrust = settings[LEADER], settings[LEADER + 1], settings[LEADER + 2]
        if role == ON_HELIX:
            place, velocity, wanted, jerk = on_helix(settings[LEADER:], elapsed)
            if stage == 0:
                error, level = minus(r, place), hardware[0, MAX_FORCE] / masses[0]
                stiffness = _stiffness(gains, norm(error), level, time_left)
                feedback = plus(scaled(-stiffness, error), -gains[0], minus(v, velocity))
            thrust = into(axes, minus(plus(wanted, 1.0, feedback), a))
        push = limited(thrust, 0, masses, hardware)
        a = plus(a, 1.0, out_of(axes, push))
        if role == THRUSTS:  # the thrust turns with the frame
            omega, _ = hill_motion.frame_rates(axes, r, v, a, jerk, constants)
            jerk = plus(jerk, 1.0, out_of(axes, cross(omega, push)))
        omega, omega_rate = hill_motion.frame_rates(axes, r, v, a, jerk, constants)

        if stage == 0:
            hill_motion.locate(states, axes, omega, now)
        else:
            _predict(motion[0], half, inverse_mass, masses, hardware, now)
        hill_motion.free_accelerations(r, a, axes, omega, omega_rate, constants, now)
        for i in range(count):
            felt = plus(read(now, i, FREE), 1.0, read(disturbances, i, 0))
            write(now, i, FREE, felt if inverse_mass[i] else ZERO)
        fill_terms(elapsed, damping, constraints, paths, axes, omega, omega_rate, now, terms[stage])
        if len(members):
            damp_shapes(members, damping, masses, now)
        if stage == 0:
            _demand(gains, time_left, groups, rows, owners, terms[0], inverse_mass, hardware)
        add_constraint_control(groups, rows, owners, terms[stage], demands, inverse_mass, now)
        if role != SHARES:
            write(now, 0, CONTROL, thrust)
        r = plus(r, half, plus(v, half / 2, plus(a, half / 3, jerk)))
        v = plus(v, half, plus(a, half / 2, jerk))


@lean_kernel
def on_helix(helix: Array, elapsed: float) -> tuple[Vector, Vector, Vector, Vector]:
    """Inertial position and its three derivatives, from (radius, rate, climb, phase, height)."""
    radius, rate, climb = helix[0], helix[1], helix[2]
    angle = helix[3] + rate * elapsed
    x, y = radius * math.cos(angle), radius * math.sin(angle)
    return (
        (x, y, helix[4] + climb * elapsed),
        (-rate * y, rate * x, climb),
        scaled(-(rate**2), (x, y, 0.0)),
        scaled(rate**3, (y, -x, 0.0)),
    )


@lean_kernel
def _find_disturbances(
    time: float, states: Array, masses: Array, constants: Array, hardware: Array, pushes: Array
) -> None:
    """The world's forces and navigation's estimate of others, in Hill axes, in m/s^2."""
    add_forces(time, states, masses, hardware, constants[int(constants[FORCES]) :], pushes)
    axes = hill_motion.axes_of(read(states, 0, 0), read(states, 0, 3), constants)
    for i in range(len(states)):
        write(
            pushes, i, 0, plus(read(hardware, i, DISTURBANCE), 1.0, into(axes, read(pushes, i, 0)))
        )


@kernel
def _stiffness(gains: tuple[float, float], error: float, level: float, time_left: float) -> float:
    """The gain on phi, lowered so as to close no faster than is needed, or than can be braked."""
    if math.isnan(time_left) or error == 0:
        return gains[1]
    closing_rate = math.sqrt(2 * _BRAKING_SHARE * level / error)
    if time_left > 0:
        closing_rate = min(closing_rate, 1 / time_left)
    return min(gains[1], gains[0] * closing_rate)


@lean_kernel
def _demand(
    gains: tuple[float, float], time_left: float, groups: Indices, rows: Indices, owners: Indices,
    terms: Array, inverse_mass: Array, hardware: Array,
) -> None:  # fmt: skip
    for g in range(len(groups) - 1):
        squared, level = 0.0, math.inf
        for row in range(groups[g], groups[g + 1]):
            squared += terms[rows[row], ERROR] ** 2
        for t in range(rows[groups[g]], rows[groups[g + 1]]):
            if inverse_mass[owners[t]]:
                level = min(level, hardware[owners[t], MAX_FORCE] * inverse_mass[owners[t]])
        stiffness = _stiffness(gains, math.sqrt(squared), level, time_left)
        for row in range(groups[g], groups[g + 1]):
            t = rows[row]
            terms[t, DEMAND] = -gains[0] * terms[t, RATE] - stiffness * terms[t, ERROR]


@lean_kernel
def _predict(
    start: Array, span: float, inverse_mass: Array, masses: Array, hardware: Array, later: Array
) -> None:
    for i in range(len(start)):
        u = limited(read(start, i, CONTROL), i, masses, hardware) if inverse_mass[i] else ZERO
        v, a = read(start, i, VELOCITY), plus(read(start, i, FREE), 1.0, u)
        write(later, i, POSITION, plus(read(start, i, POSITION), span, plus(v, span / 2, a)))
        write(later, i, VELOCITY, plus(v, span, a))


@lean_kernel
def _write_segments(
    time: float, hold: float, rate_gain: float, motion: Array, masses: Array, hardware: Array,
    out: Array,
) -> int:  # fmt: skip
    """Gives the count of rows written."""
    start, middle, used = motion[0], motion[1], 0
    for i in range(len(masses)):
        # Holding a changing u leaves the sampled velocity off by u' hold^2 / 12 on a path that is
        # right. The rate gain must not answer that, or it would push the position off.
        change = minus(read(middle, i, CONTROL), read(start, i, CONTROL))
        u = plus(read(middle, i, CONTROL), -rate_gain * hold / 6, change)
        given = limited(u, i, masses, hardware)
        delta_v = fireable(scaled(hold, given), hold, i, masses, hardware)
        if given != u:
            delta_v = scaled(_JUST_OVER, delta_v)
        if delta_v != ZERO:
            out[used, segments.CRAFT], out[used, segments.FRAME] = i, HILL
            out[used, segments.START], out[used, segments.DURATION] = time, hold
            write(out, used, segments.DVX, delta_v)
            used += 1
    return used
