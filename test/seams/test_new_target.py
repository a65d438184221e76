"""A kind of target added in this one file is read, flown by four methods, and scored."""

from typing import ClassVar

import numpy as np
import pytest
from flying import fly, scenario

from formation_guidance import InputError
from formation_guidance.core import units
from formation_guidance.mission.targets.base import Target

SOURCE = """
spacecraft:
  chief: {mass: 100 kg, initial: {mean_elements: {a: 7000 km, i: 50 deg}}}
  deputy: {mass: 100 kg, initial: {hill: [0, -200, 0, 0, 0, 0]}}
maneuvers: [{method: coast, duration: 2 orbits, targets: {deputy: {north: 0.1 km}}}]
"""


class North(Target):
    """A point this far from the chief along the inertial z axis."""

    kind: ClassVar[str] = "north"
    fixes_state: ClassVar[bool] = True
    north: units.Length

    @property
    def extent(self):
        return abs(self.north)

    def state(self, fleet):
        return fleet.chief + np.array([0, 0, self.north, 0, 0, 0])

    def error(self, fleet, craft):
        offset = fleet.states[..., craft, :3] - self.state(fleet)[..., :3]
        return np.linalg.norm(offset, axis=-1), 0.0


@pytest.fixture(autouse=True)
def installed(install):
    install(__file__, targets={"north": "North"})


@pytest.mark.parametrize("method", ["optimal", "roe", "elliptic", "uk"])
def test_it_is_reached(method):
    flown = fly(SOURCE, f"maneuvers.0.method={method}")
    chief, deputy = flown.states[-1, :, :3]
    assert flown.summary.status == "reached"
    assert deputy - chief == pytest.approx([0, 0, 100], abs=0.05)


def test_it_is_scored_checked_and_stored():
    flown = fly(SOURCE)
    chief, deputy = flown.states[-1, :, :3]
    assert flown.summary.status == "missed"
    assert flown.miss == pytest.approx(np.linalg.norm(deputy - chief - [0, 0, 100]))
    assert scenario(scenario(SOURCE).to_yaml()) == scenario(SOURCE)
    with pytest.raises(InputError, match=r"deputy\.north: this is larger than the orbit"):
        scenario(SOURCE, "maneuvers.0.targets.deputy.north=1e9")
