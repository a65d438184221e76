"""Cubic Hermite interpolation, for numbers or arrays. `dynamics.vectors` has it as a kernel."""

from typing import Any


def hermite(p0: Any, v0: Any, p1: Any, v1: Any, s: Any) -> tuple[Any, Any]:
    """The value and the slope, at a share `s` of the way, of the cubic from `p0` to `p1`.

    The slopes, `v0` and `v1` included, are rates multiplied by the length of the interval.
    """
    square, cube = 3 * (p1 - p0) - 2 * v0 - v1, v0 + v1 - 2 * (p1 - p0)
    return p0 + s * (v0 + s * (square + s * cube)), v0 + s * (2 * square + 3 * s * cube)
