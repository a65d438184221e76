"""Random draws that depend only on what they are for, never on the order they are made in.

So a craft gets the same noise whichever engine, process or worker flies it. The mixer is
SplitMix64 (Steele, Lea and Flood, 2014); NumPy's generators cannot be keyed inside a kernel.
"""

import math

import numpy as np

from formation_guidance.compiler.jit import kernel
from formation_guidance.core.arrays import Array
from formation_guidance.core.parts import Mount

THRUST_STREAM, SENSOR_STREAM = 1, 2  # a part that a scenario lists has its own, in `Mount.stream`


@kernel
def uniform(seed: int, stream: int, craft: int, event: int, draw: int) -> float:
    """A uniform draw. In (0, 1)."""
    z = np.uint64(0)
    for key in (seed, stream, craft, event, draw):
        z += np.uint64(key) + np.uint64(0x9E3779B97F4A7C15)
        z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
        z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
        z ^= z >> np.uint64(31)
    return (float(z >> np.uint64(12)) + 0.5) / 2.0**52


@kernel
def normal(seed: int, stream: int, craft: int, event: int, draw: int) -> float:
    """Standard normal, by Box and Muller. It uses the uniform draws 2 `draw` and the next."""
    size = math.sqrt(-2 * math.log(uniform(seed, stream, craft, event, 2 * draw)))
    return size * math.cos(2 * math.pi * uniform(seed, stream, craft, event, 2 * draw + 1))


def normals(mount: Mount, craft: int, time: float, count: int) -> Array:
    """A part's own standard normal draws, for one craft at one time."""
    return _draws(mount.seed, mount.stream, craft, event_at(time), count)


@kernel
def _draws(seed: int, stream: int, craft: int, event: int, count: int) -> Array:
    draws = np.empty(count)
    for k in range(count):
        draws[k] = normal(seed, stream, craft, event, k)
    return draws


def event_at(time: float) -> int:
    """The key of the draws that belong to a time: its whole microseconds."""
    return round(time * 1e6)
