"""The feedback law that a uk plan carries."""

import math
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from formation_guidance.compiler.overhead import contiguous, entry_point
from formation_guidance.compiler.stages import CompiledLaw
from formation_guidance.core.arrays import Array
from formation_guidance.core.segments import CRAFT, DELTA_V
from formation_guidance.dynamics.hill_motion import CONTROL, FREE, MOTION_WIDTH
from formation_guidance.hardware.commands import clipped
from formation_guidance.methods.base import Request
from formation_guidance.methods.uk import law
from formation_guidance.methods.uk.layout import Layout
from formation_guidance.methods.uk.options import UkOptions
from formation_guidance.methods.uk.paths import fastest_turn
from formation_guidance.methods.uk.rows import DEMAND, DRIFT, ERROR, GRADIENT, TERM_WIDTH

_DEPENDENT = 1e-2  # a singular value of unit rows; above the skew that `rows` adds


class Gains(NamedTuple):
    """The Baumgarte gains, in 1/s and 1/s^2.

    With `arrival`, a large error is closed at an even speed until that time.
    """

    alpha: float
    beta: float
    arrival: float | None = None


class Instant(NamedTuple):
    """The continuous law at one state, before any thrust limit."""

    control: Array  # (N, 3), in Hill axes
    errors: Array  # each row's phi
    residuals: Array  # A (f + u) - b
    rank: int  # of A


class UkController:
    def __init__(self, request: Request, options: UkOptions, layout: Layout, gains: Gains) -> None:
        self.layout, self.gains, self._began = layout, gains, request.began
        role, leader = law.THRUSTS, np.array(options.leader_thrust or (0.0, 0.0, 0.0))
        if options.leader_path:
            role, leader = law.ON_HELIX, options.leader_path.numbers
        elif layout.chief_shares:
            role = law.SHARES
        arrival = math.nan if gains.arrival is None else gains.arrival
        settings = np.array(
            [
                request.began,
                gains.alpha,
                gains.beta,
                arrival,
                options.damp_free_motion,
                role,
                *leader,
            ]
        )
        self._settings, self._chief_burns = settings, request.chief_burns
        self._tables = (
            layout.constraints, layout.paths, layout.members, layout.groups, layout.rows,
            layout.owners, request.world.constants, request.fleet.table,
        )  # fmt: skip
        self._motion_shape = (2, len(request.fleet), MOTION_WIDTH)
        self._terms_shape = (2, len(layout.owners), TERM_WIDTH)
        self.longest_step = _longest_step(request, options, gains)
        fleet = contiguous(request.states), contiguous(request.masses)
        self._law = entry_point(law.sample, 0.0, 0.0, *fleet, self._fresh_tables(settings))

    def __deepcopy__(self, _: Any) -> "UkController":
        """It keeps no state, so a rehearsal needs no copy."""
        return self

    def command(self, time: float, hold: float, states: Array, masses: Array) -> Array:
        if not len(self._chief_burns) or not len(
            due := clipped(self._chief_burns, time, time + hold)
        ):
            return self._sample(time, hold, states, masses, self._settings)[0]
        # The deputies feed the chief's burn forward, as a thrust that is steady over the hold.
        settings = self._settings.copy()
        settings[law.LEADER :] = due[:, DELTA_V].sum(axis=0) / hold
        commands = self._sample(time, hold, states, masses, settings)[0]
        return np.asarray(commands[commands[:, CRAFT] > 0])

    def compiled(self, time: float) -> CompiledLaw | None:
        if self.layout.customs or len(self._chief_burns):
            return None
        return CompiledLaw(law.sample, self._fresh_tables(self._settings), math.inf)

    def instant(self, time: float, states: Array, masses: Array) -> Instant:
        _, (motion, _), (terms, _) = self._sample(time, 0.0, states, masses, self._settings)
        groups, rows, owners = self.layout.groups, self.layout.rows, self.layout.owners
        gradients, heads = terms[:, GRADIENT:ERROR], terms[rows[:-1]]
        row_of_term = np.repeat(np.arange(len(heads)), np.diff(rows))
        accelerations = motion[:, FREE:CONTROL] + motion[:, CONTROL:]
        pushed = (owners > 0) | self.layout.chief_shares
        given = np.bincount(row_of_term, pushed * (gradients * accelerations[owners]).sum(axis=1))
        rank = 0
        for first, last in pairwise(groups):
            span = slice(rows[first], rows[last])
            craft, column = np.unique(owners[span], return_inverse=True)
            matrix = np.zeros((last - first, len(craft), 3))
            matrix[row_of_term[span] - first, column] = gradients[span] * pushed[span, None]
            flat = matrix.reshape(last - first, -1)
            sizes = np.linalg.norm(flat, axis=1, keepdims=True)
            rank += int(np.linalg.matrix_rank(flat / np.where(sizes, sizes, 1), _DEPENDENT))
        residuals = given + heads[:, DRIFT] - heads[:, DEMAND]
        return Instant(motion[:, CONTROL:], heads[:, ERROR], residuals, rank)

    def _fresh_tables(self, settings: Array) -> law.LawTables:
        """With arrays of its own to work in, since a plan is flown and rehearsed at once."""
        motion, terms = np.empty(self._motion_shape), np.zeros(self._terms_shape)
        return law.LawTables(motion, terms, settings, *self._tables)

    def _sample(
        self, time: float, hold: float, states: Array, masses: Array, settings: Array
    ) -> tuple[Array, Array, Array]:
        tables, fleet = self._fresh_tables(settings), (contiguous(states), contiguous(masses))
        motion, terms = tables.motion, tables.terms
        if self.layout.customs:
            # Each pass yields the states at which Python must be asked for the next.
            for stage in range(2):
                self._law(time, hold, *fleet, tables)
                elapsed = time + stage * hold / 2 - self._began
                for custom, first, count in self.layout.customs:
                    found = custom.terms(elapsed, motion[stage], count)
                    terms[stage, first : first + len(found)] = found
        return self._law(time, hold, *fleet, tables), motion, terms


class LedIn(UkController):
    """A law that hands the time before `until` to another one."""

    def __init__(
        self, request: Request, options: UkOptions, layout: Layout, lead_in: UkController,
        until: float,
    ) -> None:  # fmt: skip
        super().__init__(request, options, layout, lead_in.gains)
        self._lead_in, self._until = lead_in, until

    def command(self, time: float, hold: float, states: Array, masses: Array) -> Array:
        if time < self._until:
            return self._lead_in.command(time, hold, states, masses)
        return super().command(time, hold, states, masses)

    def compiled(self, time: float) -> CompiledLaw | None:
        if time >= self._until:
            return super().compiled(time)
        early = self._lead_in.compiled(time)
        return early and early._replace(until=self._until)


def _longest_step(request: Request, options: UkOptions, gains: Gains) -> float:
    """A hold whose own tracking error, size (turn^2 hold)^2 / beta, is within the tolerance."""
    maneuver, turn = request.maneuver, fastest_turn(request)
    targets = maneuver.targets.values()
    circles = [target.circle for target in targets if target.circle]
    sizes = [request.tolerance, *(length for _, _, length in maneuver.distances)]
    sizes += [abs(x) for target in targets for x in target.hill or target.roe or (target.extent,)]
    turn = max([turn, *(abs(circle.rate or 0.0) for circle in circles)])
    if options.leader_path:
        turn = max(turn, abs(options.leader_path.rate))
    if options.constraints or len(request.chief_burns):  # their own pace is unknown
        return request.step
    frequency = max(math.sqrt(gains.beta), 1 / request.duration)
    longest = 0.5 / max(frequency, gains.alpha / 2)
    if turn > 0:
        accurate = 0.5 * frequency / turn**2 * math.sqrt(request.tolerance / max(sizes))
        longest = min(longest, accurate, 0.05 / turn)
    return max(longest, request.step)
