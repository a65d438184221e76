"""Drag in an exponential atmosphere that turns with a spherical Earth."""

import math

import numpy as np
from numpy.typing import ArrayLike

from formation_guidance.astro.gravity import EARTH_SPIN
from formation_guidance.compiler.jit import kernel
from formation_guidance.core.arrays import Array
from formation_guidance.dynamics.forces.base import Force
from formation_guidance.hardware.fleet import ORDINAL

# Vallado, Fundamentals of Astrodynamics and Applications, the exponential model.
# Rows are the base altitude (km), the density there (kg/m^3) and the scale height (km).
STANDARD_ATMOSPHERE: Array = np.array(
    [
        (0, 1.225, 7.249), (25, 3.899e-2, 6.349), (30, 1.774e-2, 6.682), (40, 3.972e-3, 7.554),
        (50, 1.057e-3, 8.382), (60, 3.206e-4, 7.714), (70, 8.770e-5, 6.549),
        (80, 1.905e-5, 5.799), (90, 3.396e-6, 5.382), (100, 5.297e-7, 5.877),
        (110, 9.661e-8, 7.263), (120, 2.438e-8, 9.473), (130, 8.484e-9, 12.636),
        (140, 3.845e-9, 16.149), (150, 2.070e-9, 22.523), (180, 5.464e-10, 29.740),
        (200, 2.789e-10, 37.105), (250, 7.248e-11, 45.546), (300, 2.418e-11, 53.628),
        (350, 9.518e-12, 53.298), (400, 3.725e-12, 58.515), (450, 1.585e-12, 60.828),
        (500, 6.967e-13, 63.822), (600, 1.454e-13, 71.835), (700, 3.614e-14, 88.667),
        (800, 1.170e-14, 124.64), (900, 5.245e-15, 181.05), (1000, 3.019e-15, 268.00),
    ]
) * (1e3, 1.0, 1e3)  # fmt: skip


class Drag(Force):
    """The drag of `add_drag`. Within a layer, rho = rho_0 exp((h_0 - h) / H), as in Vallado."""

    key = "drag"
    areas_at = ("drag", 2)

    def __init__(self, radius: float, drag_areas: ArrayLike, layers: ArrayLike) -> None:
        """`drag_areas` are each craft's Cd A in m^2, and `layers` rows of (h_0, rho_0, H) in SI."""
        self.parameters = np.hstack((radius, np.size(drag_areas), drag_areas, np.ravel(layers)))

    @staticmethod
    @kernel
    def add_acceleration(
        time: float, states: Array, masses: Array, hardware: Array, parameters: Array, out: Array
    ) -> None:
        radius, lowest = parameters[0], 2 + int(parameters[1])
        for i in range(len(states)):
            x, y, z = states[i, 0], states[i, 1], states[i, 2]
            altitude = math.sqrt(x * x + y * y + z * z) - radius
            layer = len(parameters) - 3
            while layer > lowest and parameters[layer] > altitude:
                layer -= 3
            density = parameters[layer + 1] * math.exp(
                (parameters[layer] - altitude) / parameters[layer + 2]
            )
            add_drag(states, i, density, parameters[2 + int(hardware[i, ORDINAL])] / masses[i], out)


@kernel
def add_drag(states: Array, i: int, density: float, area_per_mass: float, out: Array) -> None:
    """a = -rho (Cd A / m) |v| v / 2 in m/s^2, with v through air that turns with the Earth."""
    x, y = states[i, 0], states[i, 1]
    vx, vy, vz = states[i, 3] + EARTH_SPIN * y, states[i, 4] - EARTH_SPIN * x, states[i, 5]
    k = -0.5 * density * area_per_mass * math.sqrt(vx * vx + vy * vy + vz * vz)
    out[i, 0] += k * vx
    out[i, 1] += k * vy
    out[i, 2] += k * vz
