"""The `plant` section. Without it, the craft are simulated."""

from typing import Annotated, Literal

from formation_guidance.core import units
from formation_guidance.core.section import Section
from formation_guidance.core.units import POSITIVE


class PlantSettings(Section):
    """The user's own simulator or vehicles. `environment` is then only a model of them."""

    type: Literal["external"]
    wrench_frame: Literal["inertial", "body"] = "inertial"
    # A craft whose latest state is older than this is silent. By default, three of its periods
    # or three steps, whichever is longer.
    silence: Annotated[units.Time, POSITIVE] | None = None
