"""The chief's Hill frame: x radial, z along the angular momentum, y completing the set.

Velocities are those seen in the rotating frame. An acceleration out of the orbit plane (J2,
thrust) turns the frame about x, so the true rate needs the chief's inertial acceleration.
"""

import numpy as np

from formation_guidance.astro.elements import packed
from formation_guidance.core.arrays import Array

_NEXT, _LAST = np.array([1, 2, 0]), np.array([2, 0, 1])


def hill_axes(chief: Array) -> Array:
    """The rotation from inertial to Hill components. Its rows are the axes."""
    position = chief[..., :3]
    momentum = _cross(position, chief[..., 3:])
    radial = position / np.linalg.norm(position, axis=-1, keepdims=True)
    normal = momentum / np.linalg.norm(momentum, axis=-1, keepdims=True)
    return np.stack((radial, _cross(normal, radial), normal), axis=-2)


def hill_from_inertial(chief: Array, acceleration: Array, deputy: Array) -> Array:
    """`acceleration` is the chief's, inertial and in m/s^2. On a Keplerian orbit, 0 will do."""
    axes, rate = _axes_and_rate(chief, acceleration)
    offset = deputy - chief
    position = _rotated(axes, offset[..., :3])
    velocity = _rotated(axes, offset[..., 3:]) - _cross(rate, position)
    return np.concatenate((position, velocity), axis=-1)


def inertial_from_hill(chief: Array, acceleration: Array, hill: Array) -> Array:
    """The inverse of `hill_from_inertial`."""
    axes, rate = _axes_and_rate(chief, acceleration)
    back = np.swapaxes(axes, -1, -2)
    position = _rotated(back, hill[..., :3])
    velocity = _rotated(back, hill[..., 3:] + _cross(rate, hill[..., :3]))
    return np.asarray(chief + np.concatenate((position, velocity), axis=-1))


def _axes_and_rate(chief: Array, acceleration: Array) -> tuple[Array, Array]:
    axes = hill_axes(chief)
    transverse_speed = (chief[..., 3:] * axes[..., 1, :]).sum(-1)
    roll = (acceleration * axes[..., 2, :]).sum(-1) / transverse_speed
    turn = transverse_speed / np.linalg.norm(chief[..., :3], axis=-1)
    return axes, packed(roll, np.zeros_like(roll), turn)


def _cross(a: Array, b: Array) -> Array:
    """NumPy's, to the last digit, and several times as fast on a few vectors."""
    return np.asarray(a.take(_NEXT, -1) * b.take(_LAST, -1) - a.take(_LAST, -1) * b.take(_NEXT, -1))


def _rotated(matrix: Array, vector: Array) -> Array:
    return np.asarray((matrix @ vector[..., None])[..., 0])
