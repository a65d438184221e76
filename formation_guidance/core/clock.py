"""Loop times. They are whole nanoseconds, so a ROS stamp carries them without loss."""

import math
from functools import lru_cache

import numpy as np

from formation_guidance.core.arrays import Array, Indices

NANO = 1_000_000_000


def to_stamp(time: float) -> tuple[int, int]:
    """Split seconds into the (sec, nanosec) of a ROS stamp."""
    sec = math.floor(time)
    carry, nanosec = divmod(round((time - sec) * NANO), NANO)
    return sec + carry, nanosec


def from_stamp(sec: int, nanosec: int) -> float:
    return sec + nanosec / NANO


def on_clock(time: float) -> float:
    """The nearest time that a stamp can hold."""
    sec = math.floor(time)
    return sec + round((time - sec) * NANO) / NANO


@lru_cache(maxsize=8)  # guidance, the plant and the outputs all ask at each step
def next_tick(time: float, step: float, limit: float = math.inf) -> float:
    """The next multiple of `step`, or `limit` if that comes first or all but first."""
    slack = 1e-5 * step  # rounding must not leave a sliver of a step
    tick = on_clock((math.floor((time + slack) / step) + 1) * step)
    return limit if time < limit <= tick + slack else tick


def to_nanoseconds(times: Array) -> Indices:
    """`to_stamp` for many times, each as one number."""
    sec = np.floor(times)
    return sec.astype(np.int64) * NANO + np.rint((times - sec) * NANO).astype(np.int64)


def next_ticks(times: Array, step: float, limit: float) -> Array:
    """`next_tick` for many times."""
    slack = 1e-5 * step
    sec, nanosec = np.divmod(to_nanoseconds((np.floor((times + slack) / step) + 1) * step), NANO)
    ticks = sec + nanosec / NANO
    return np.where((times < limit) & (limit <= ticks + slack), limit, ticks)


def ticks_from(time: float, step: float, limit: float, most: int, until: float) -> Array:
    """`time` and at most `most` ticks after it. The first at or past `until` is the last."""
    first = next_tick(time, step)
    most = int(min(most, max(until - time, 0.0) / step + 2))
    earlier = np.append(time, (round(first / step) + np.arange(most - 1)) * step)
    times = np.append(time, next_ticks(earlier, step, limit))
    return times[: 1 + int((times >= min(until, limit)).argmax() or most)]
