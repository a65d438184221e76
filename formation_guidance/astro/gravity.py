"""The constants of a zonal gravity field."""

from dataclasses import dataclass

# EGM96. The zonals are unnormalised, J2 to J6.
EARTH_MU = 3.986004415e14
EARTH_RADIUS = 6378136.3
EARTH_ZONALS = (1.08262668355e-3, -2.53265648533e-6, -1.61962159137e-6, -2.27296082869e-7,
                5.40681239107e-7)  # fmt: skip
EARTH_SPIN = 7.292115e-5


@dataclass(frozen=True)
class Gravity:
    """A central body. `zonals` holds J2, J3, ... and is empty for a point mass."""

    mu: float = EARTH_MU
    radius: float = EARTH_RADIUS
    zonals: tuple[float, ...] = EARTH_ZONALS[:1]

    @property
    def j2(self) -> float:
        return self.zonals[0] if self.zonals else 0.0
