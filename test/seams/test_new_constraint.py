"""A constraint added in this one file is read, holds back plans, and is part of the verdict."""

from typing import ClassVar

import numpy as np
import pytest
from flying import first_plan, fly, scenario

from formation_guidance import InputError, Refusal
from formation_guidance.core import units
from formation_guidance.mission.constraints.base import Constraint, Margin

SOURCE = """
spacecraft:
  chief: {mass: 100 kg, initial: {mean_elements: {a: 7000 km, i: 50 deg}}}
  deputy: {mass: 100 kg, initial: {hill: [0, -200, 0, 0, 0, 0]}}
maneuvers:
  - method: roe
    duration: 2 orbits
    targets: {deputy: {roe: [0, -900, 0, 0, 0, 0]}}
    constraints: {radio_range: 2 km}
"""


class RadioRange(Constraint):
    """No craft may be further than this from the chief."""

    key: ClassVar[str] = "radio_range"
    radio_range: units.Length

    def margin(self, trajectory, clock):
        room = self.radio_range - furthest(trajectory.states)
        return Margin(room, "" if room >= 0 else f"a craft {-room:.0f} m out of radio range")


@pytest.fixture(autouse=True)
def installed(install):
    install(__file__, constraints={"radio_range": "RadioRange"})


def furthest(states):
    return np.linalg.norm(states[..., :3] - states[:, :1, :3], axis=-1).max()


def test_its_margin_is_reported_and_does_not_depend_on_the_step():
    wanted = 2000 - furthest(fly(SOURCE, "step=2").states)
    (maneuver,) = fly(SOURCE, "step=3000").summary.maneuvers
    assert maneuver.status == "reached"
    assert maneuver.constraints == {"radio_range": pytest.approx(wanted, abs=0.02)}
    assert scenario(scenario(SOURCE).to_yaml()) == scenario(SOURCE)


def test_a_plan_that_breaks_it_is_refused():
    with pytest.raises(Refusal, match=r"the roe plan brings a craft \d+ m out of radio range"):
        first_plan(SOURCE, "maneuvers.0.constraints.radio_range=500")


def test_at_the_top_level_it_is_every_maneuvers_default():
    coast = ("constraints.radio_range=100", "maneuvers=[{method: coast, duration: 1 h}]")
    assert "out of radio range" in fly(SOURCE, *coast).summary.reason
    assert fly(SOURCE, "constraints.radio_range=100").summary.status == "reached"
    with pytest.raises(InputError, match="did you mean 'radio_range'"):
        scenario(SOURCE, "constraints.radio_rang=100")
