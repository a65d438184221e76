"""What the pilot has found wrong with the thrusters and the table, in words."""

import cmath
import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from formation_guidance.scenario.table import GRAVITY
from formation_guidance.testbed.drive import Drive
from formation_guidance.testbed.guard import STEEPEST
from formation_guidance.testbed.lab import Lab

_NOTICED = 2e-4 * GRAVITY  # m/s2 beyond the stated tilt; an uneven table gives less
_MEASURED = 1.3  # the most by which a wrong mass and droop make a stated tilt seem steeper
_RESTATED = 0.07  # the change in a tilt after which it is put in new words
_STEADY_FOR = 2.5  # seconds without that, after which it counts as measured


class Finding(NamedTuple):
    about: str  # a later finding about the same thing replaces it
    text: str
    grave: bool  # whether it ends the flight


class Findings:
    def __init__(self, lab: Lab, drives: Sequence[Drive]) -> None:
        self._names, self._drives = lab.names, drives
        self._stated = _MEASURED * float(np.hypot(*lab.table.slide))
        self._tilt, self._under = 0j, 0  # as last put in words, and the robot that found it
        self._restated_at = -math.inf

    @property
    def slide(self) -> float:
        """The acceleration from the tilt, if that is steeper than was stated, or else 0."""
        return abs(self._tilt)

    def measuring(self, now: float) -> bool:
        """Whether the figure for the tilt is still changing."""
        return now < self._restated_at + _STEADY_FOR

    def latest(self, now: float) -> Iterator[Finding]:
        for name, drive in zip(self._names, self._drives, strict=True):
            faults = [drive.thrusters.fault(k, name) for k in drive.thrusters.failed]
            if drive.diagnosis.failing and not faults:
                faults = [f"a thruster of {name} has failed"]
            for place, fault in enumerate(faults):
                yield Finding(f"failure {place} of {name}", fault, grave=True)
        self._follow_tilt(now)
        if self._tilt:
            share = self.slide / self._drives[self._under].most[0]
            text = (
                f"the table is tilted by {self.slide / GRAVITY * 1e3:.2g} mrad, down towards "
                f"{round(math.degrees(cmath.phase(self._tilt))) % 360} deg, or something pulls "
                f"{self._names[self._under]} that way; holding it takes {share:.0%} of its thrust"
            )
            yield Finding("tilt", text, grave=share > STEEPEST)

    def _follow_tilt(self, now: float) -> None:
        """The mean of the robots that agree with the steepest, since each errs by its own thrust.

        A push moves one robot and a tilt all, so a new tilt under only one must first last.
        """
        found = [drive.diagnosis for drive in self._drives]
        for tilts in np.array([(each.tilt, each.lasting_tilt) for each in found]).T:
            steepest = int(np.abs(tilts).argmax())
            agreeing = tilts[np.abs(tilts - tilts[steepest]) <= abs(tilts[steepest]) / 2]
            if len(agreeing) > 1:
                break
        tilt = complex(agreeing.mean())
        if abs(tilt) < self._stated + _NOTICED * (0.5 if self._tilt else 1.0):
            self._tilt = 0j
        elif abs(tilt - self._tilt) > _RESTATED * self.slide:
            self._tilt, self._under, self._restated_at = tilt, steepest, now
