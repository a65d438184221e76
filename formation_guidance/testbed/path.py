"""The robots' reference, as knots: the way to the start, the scaled flight, and the halt."""

import math
from bisect import bisect_right

import numpy as np

from formation_guidance.core.arrays import Array
from formation_guidance.testbed.guard import Guard
from formation_guidance.testbed.lab import POSE, RATES

SETTLE = 4.0  # seconds of holding still, in which the filters learn the tilt
_RUN_UP_SHARE, _APPROACH_SHARE = 0.6, 0.4  # of the braking
_APPROACH_SPEED, _APPROACH_SPIN = 0.05, 0.15  # at most, in m/s and rad/s

Knot = tuple[float, Array]  # a time, and the poses and rates (N, 2, 3)


class ReferencePath:
    """Between knots the rates change evenly, so an impulse is spread over its step."""

    def __init__(self, knots: list[Knot]) -> None:
        self.knots = knots

    def at(self, time: float) -> Array:
        """Beyond either end, the rates stay as they are."""
        k = bisect_right(self.knots, time, key=lambda knot: knot[0])
        if k in (0, len(self.knots)):
            when, state = self.knots[-1 if k else 0]
            return carried(state, time - when)
        (start, before), (end, after) = self.knots[k - 1 : k + 1]
        dt, share = time - start, (time - start) / (end - start)
        change = after[:, RATES] - before[:, RATES]
        left_over = (
            after[:, POSE] - before[:, POSE] - (before[:, RATES] + change / 2) * (end - start)
        )
        state = carried(before, dt)
        state[:, POSE] += change * share * dt / 2 + left_over * share
        state[:, RATES] += change * share
        return state

    def shift(self, time: float, offset: Array) -> None:
        """Move the whole path by an offset of pose and rates at `time`."""
        self.knots = [(when, state + carried(offset, when - time)) for when, state in self.knots]

    def forget_before(self, time: float) -> None:
        while len(self.knots) > 2 and self.knots[1][0] < time:
            del self.knots[0]


def carried(states: Array, dt: float) -> Array:
    moved = states.copy()
    moved[:, 0] += states[:, 1] * dt
    return moved


def run_up(first: Array, guard: Guard) -> Knot:
    """Where to start from rest, and when, so as to pass through `first` at time 0."""
    seconds = max(1.0, float((_speeds(first) / (_RUN_UP_SHARE * guard.braking)).max()))
    marks = carried(first, -seconds / 2)
    marks[:, RATES] = 0.0
    return -seconds, marks


def approach(poses: Array, marks: Knot, guard: Guard) -> list[Knot]:
    """Hold still, then go in straight lines from `poses` to the marks."""
    arrival, there = marks
    way = there[:, POSE] - poses
    way[:, 2] = [math.remainder(turn, math.tau) for turn in way[:, 2]]
    distances = np.hypot(way[:, 0], way[:, 1])
    half = max(
        0.5,
        math.sqrt((distances / (_APPROACH_SHARE * guard.braking)).max()),
        distances.max() / _APPROACH_SPEED,
        np.abs(way[:, 2]).max() / _APPROACH_SPIN,
    )
    here = np.stack((there[:, POSE] - way, np.zeros_like(way)), axis=1)
    midway = np.stack((there[:, POSE] - way / 2, way / half), axis=1)
    leaves = arrival - 2 * half
    return [(leaves - SETTLE, here), (leaves, here), (leaves + half, midway), marks]


def halt(last: Knot, guard: Guard) -> list[Knot]:
    """Each robot brakes as the guard expects it to."""
    time, state = last
    needed = np.maximum(_speeds(state) / guard.braking, 1e-3)
    knots = []
    for dt in np.unique(needed).tolist():
        spent = np.minimum(dt, needed)[:, None]
        rates = state[:, RATES] * (1 - spent / needed[:, None])
        poses = state[:, POSE] + (state[:, RATES] + rates) / 2 * spent
        knots.append((time + dt, np.stack((poses, rates), axis=1)))
    return knots


def _speeds(states: Array) -> Array:
    return np.hypot(states[:, 1, 0], states[:, 1, 1])
