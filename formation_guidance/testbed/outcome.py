"""How a table run has gone for the robots: what they touched, and whether they came to rest."""

import math
from collections import deque

import numpy as np

from formation_guidance.core.arrays import Array
from formation_guidance.core.summary import UNFINISHED, Summary
from formation_guidance.testbed.guard import Guard
from formation_guidance.testbed.lab import Lab, Mode, PilotReport
from formation_guidance.testbed.tracker import AT_REST, SPIN_AT_REST

LONGEST_HALT = 60.0  # seconds to wait for robots that cannot be seen or braked
_LONGEST_BRAKING = 180.0
_RESTS_FOR = 3.0  # seconds over which the speed is averaged; the filter lags after hard braking
_MOVING = 0.005  # m/s
_TOUCH = 1e-4  # metres
_HELD = "the robots stayed in place only while the pilot fired"


class Outcome:
    """A contact is a miss. It is judged on the truth where a simulator gives that."""

    def __init__(self, lab: Lab, guard: Guard) -> None:
        self._lab, self._guard = lab, guard
        self._contacts: dict[str, float] = {}
        self._notes: tuple[str, ...] = ()
        self._states: Array | None = None  # the latest since arming
        self._speeds: deque[Array] = deque(maxlen=round(_RESTS_FOR / lab.period))
        self._braked_at, self._stopped_at = -math.inf, math.inf
        self.resting = self._held = False

    def observe(self, report: PilotReport, truth: Array | None, time: float | None) -> None:
        """`time` is that of table.csv, or None before arming."""
        if report.mode is not Mode.STOPPED:
            self._held = report.holding
        self._notes = (*report.notes, *[_HELD] * self._held)
        vx, vy, spin = report.states[:, 1].T
        speeds = np.hypot(vx, vy)
        self._speeds.append(np.array((speeds, report.sigmas[:, 1])))
        still = (speeds < AT_REST) & (np.abs(spin) < SPIN_AT_REST)
        if any(any(duties) for duties, s in zip(report.duties, still, strict=True) if not s):
            self._braked_at = report.time
        # The least sigma, since a filter that has just been surprised would pass any speed.
        recent, sigmas = np.array(self._speeds).swapaxes(0, 1)
        slow = recent.mean(axis=0) < AT_REST / 2 + sigmas.min(axis=0)
        self.resting = bool(still.all() and slow.all())
        if time is not None:
            states = report.states if truth is None else truth
            self._find_contacts(states if self._states is None else self._states, states, time)
            self._states = states

    def given_up(self, report: PilotReport) -> bool:
        """Call this each period once the flight has stopped. Braking is never cut short."""
        self._stopped_at = min(self._stopped_at, report.time)
        braking = report.time < self._braked_at + 3.0
        return report.time - self._stopped_at > (_LONGEST_BRAKING if braking else LONGEST_HALT)

    def completed(self, summary: Summary) -> Summary:
        assert summary.table is not None
        contacts = [f"{what} at {time:.1f} s" for what, time in self._contacts.items()]
        unrested = self._unrested()
        at_rest = None if self._states is None else not unrested
        table = summary.table.model_copy(update={"contacts": contacts, "at_rest": at_rest})
        moving = [] if summary.reason == UNFINISHED else unrested  # the run has not ended yet
        update = {"table": table, "notes": [*summary.notes, *self._notes, *contacts, *moving]}
        if contacts and summary.status == "reached":
            update |= {"status": "missed", "reason": contacts[0]}
        return summary.model_copy(update=update)

    def _find_contacts(self, before: Array, states: Array, time: float) -> None:
        """A bounce may fall between two periods, so the earlier state is carried on as well."""
        carried = before[:, 0, :2] + before[:, 1, :2] * self._lab.period
        guard, names = self._guard, self._lab.names
        edge, pairs = guard.gaps(np.array((states[:, 0, :2], carried)))
        for i in np.flatnonzero((edge < _TOUCH).any(axis=0)):
            self._contacts.setdefault(f"{names[i]} touched the table's edge", time)
        for k in np.flatnonzero((pairs < _TOUCH).any(axis=0)):
            first, second = names[guard.first[k]], names[guard.second[k]]
            self._contacts.setdefault(f"{first} touched {second}", time)

    def _unrested(self) -> list[str]:
        if self._states is None:
            return []
        speeds = np.hypot(*self._states[:, 1, :2].T).tolist()
        return [
            f"{name} was {'not seen' if math.isnan(speed) else f'moving at {speed:.2g} m/s'} "
            "when the run ended"
            for name, speed in zip(self._lab.names, speeds, strict=True)
            if not speed < _MOVING
        ]
