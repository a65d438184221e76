"""The three craft of a request: from the fleet to the bare problem, and from phases to segments."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from formation_guidance.astro.elements import elements_from_state
from formation_guidance.core import segments as rows
from formation_guidance.core.arrays import Array
from formation_guidance.hardware.fleet import MAX_CHARGE
from formation_guidance.methods.base import Request
from formation_guidance.methods.coulomb.problem import (
    FIRST,
    PAIRS,
    SECOND,
    Phases,
    TriangleProblem,
    phases_of,
)
from formation_guidance.mission.maneuver import Maneuver

_SHORTEST_PHASE = 1e-9  # seconds; the clock's resolution
# With no min_separation, the search keeps this share of the shortest side, first or last.
_DEFAULT_KEEP_OUT = 0.1
_GRADIENT_SWEEP = 0.08  # radians of orbit
_MAX_BYSTANDERS = 12  # that the search steers round; the refinement checks them all


def members(maneuver: Maneuver, names: Sequence[str]) -> list[str]:
    """The craft that the distances name, in scenario order."""
    named = {name for first, second, _ in maneuver.distances for name in (first, second)}
    return [name for name in names if name in named]


class Trio:
    """Craft 0, 1 and 2 of `problem` are `names`."""

    def __init__(self, request: Request, zero_rates: bool) -> None:
        self.request, fleet = request, request.fleet
        self.names = members(request.maneuver, fleet.names)
        chosen = [fleet.names.index(name) for name in self.names]
        self._order = chosen + _bystanders(request, chosen)
        self._max_charges = caps = fleet.table[chosen, MAX_CHARGE]
        # Only relative motion matters, and small numbers keep finite differences clean.
        relative = request.states - request.states[chosen[0]]
        in_orbit = request.world.gravity is not None
        self._local = request if in_orbit else replace(request, time=0.0, states=relative)
        sides = np.empty(3)
        for first, second, length in request.maneuver.distances:
            sides[self.pair_of((first, second))] = length
        usable = (caps[FIRST] > 0) & (caps[SECOND] > 0)
        problem = TriangleProblem(
            states=relative[self._order],
            masses=request.masses[self._order],
            sides=sides,
            shortest=min(request.step, request.duration / 2),
            longest=request.duration,
            limits=np.multiply(caps[FIRST], caps[SECOND], out=np.zeros(3), where=usable),
            debye_length=request.world.debye_length,
            zero_rates=zero_rates,
        )
        if in_orbit:
            gradients, step = _gravity_gradients(request, chosen[0])
            problem = replace(problem, gradients=gradients, gradient_step=step)
        fallback = _DEFAULT_KEEP_OUT * min(sides.min(), problem.start_sides.min())
        self.problem = replace(problem, keep_out=request.min_separation or fallback)

    def pair_of(self, names: tuple[str, str]) -> int:
        return self.names.index(names[0]) + self.names.index(names[1]) - 1

    def label(self, pair: int) -> str:
        return "-".join(self.names[craft] for craft in PAIRS[pair])

    def charges(self, pair: int, product: float) -> tuple[float, float]:
        """Equal in size, unless one craft's limit makes the other take more."""
        first_cap, second_cap = self._max_charges[list(PAIRS[pair])]
        first = min(max(math.sqrt(abs(product)), abs(product) / second_cap), first_cap)
        return first, product / first

    def segments(self, phases: Phases, start: float) -> Array:
        parts = []
        for pair, product, duration in zip(*phases, strict=True):
            if product and duration:
                for craft, coulombs in zip(PAIRS[pair], self.charges(pair, product), strict=True):
                    parts.append(rows.charge(self._order[craft], start, duration, coulombs))
            start += duration
        return rows.schedule(parts)

    def remainder(self, segments: Array, end: float) -> Phases:
        """The phases that a plan's segments still hold, from the request's time on."""
        starts, stops = segments[:, rows.START], rows.ends(segments)
        edges = np.concatenate(([self.request.time, end], starts, stops))
        left = []
        for begin, stop in pairwise(np.unique(np.clip(edges, self.request.time, end))):
            middle = (begin + stop) / 2
            active = segments[(starts <= middle) & (middle < stops)]
            if len(active) == 2:
                pair = sum(self._order.index(int(craft)) for craft in active[:, rows.CRAFT]) - 1
                left.append((pair, active[:, rows.CHARGE].prod(), stop - begin))
            else:
                left.append((0, 0.0, stop - begin))
        return without_slivers(phases_of(*left))

    def fly(self, phases: Phases) -> tuple[Array, float]:
        """The final states, in the problem's order, and the closest approach. Raises Crash."""
        start = self._local.time
        flight = self._local.flight().fly(start + phases.total, self.segments(phases, start))
        return flight.states[self._order], flight.closest.distance


def _gravity_gradients(request: Request, craft: int) -> tuple[Array, float]:
    """mu (3 u u' - I) / r^3 along a craft's coast, and the even step between the samples."""
    mu, state = request.world.body.mu, request.states[craft]
    a, e = elements_from_state(state, mu)[:2]
    fastest = math.sqrt(mu * (1 + e) / (a * (1 - e)) ** 3)
    count = math.ceil(request.duration * fastest / _GRADIENT_SWEEP)
    positions = request.flight().sample(np.linspace(request.time, request.end, count + 1))
    radii = np.linalg.norm(positions[:, craft, :3], axis=1)[:, None, None]
    outer = positions[:, craft, :3, None] * positions[:, craft, None, :3]
    return mu * (3 * outer / radii**2 - np.eye(3)) / radii**3, request.duration / count


def _bystanders(request: Request, chosen: list[int]) -> list[int]:
    """The other craft that drift nearest to the three's centre of mass."""
    centre = np.average(request.states[chosen], axis=0, weights=request.masses[chosen])
    r, v = np.hsplit(request.states - centre, 2)
    when = -(r * v).sum(axis=1) / np.maximum((v * v).sum(axis=1), 1e-100)
    nearest = np.linalg.norm(r + v * np.clip(when, 0, request.duration)[:, None], axis=1)
    return [int(i) for i in np.argsort(nearest) if i not in chosen][:_MAX_BYSTANDERS]


def without_slivers(phases: Phases) -> Phases:
    return phases.at(phases.durations > _SHORTEST_PHASE)
