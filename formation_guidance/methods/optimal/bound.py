"""A lower bound on the delta-v of any transfer between the same states."""

import math
from dataclasses import replace

import numpy as np

from formation_guidance.core.arrays import Array
from formation_guidance.core.errors import Refusal
from formation_guidance.methods.base import Request
from formation_guidance.methods.optimal.burns import Burns, RatedThruster
from formation_guidance.methods.optimal.goals import state_goal
from formation_guidance.methods.optimal.grid import Cells, least_fuel, primer
from formation_guidance.methods.optimal.model import Model
from formation_guidance.methods.optimal.problem import TransferProblem
from formation_guidance.methods.optimal.timeline import Timeline

_SAMPLES_PER_STEP = 6
_GAP = 3e-4
_LINEAR_ENOUGH = 3e-4  # the share of the bound that the nonlinear terms may be worth
_MOST_LINEARISATIONS = 6


def lower_bound(request: Request, end: float, final_states: Array) -> float:
    """The least total delta-v that takes the craft with targets to `final_states` (N, 6) at `end`.

    Impulses are allowed in any direction, and constraints are ignored. It is NaN where the linear
    model does not reach: more than 500 orbits, or a transfer as large as the orbit.
    """
    if end <= request.time or not request.targets:
        return 0.0
    try:
        request = replace(request, end=end, constraints={})
        # Only the times of the fleet's coast are used, and they do not need the costly field.
        timeline = replace(Timeline.of(request.without_field), request=request)
        return sum(_of_craft(timeline, craft, final_states[craft]) for craft in request.targets)
    except Refusal:
        return math.nan


def _of_craft(timeline: Timeline, craft: int, final: Array) -> float:
    """Linearise about the coast, and then about the best impulses if the transfer is large."""
    request = timeline.request
    problem = TransferProblem(
        Model.along(timeline, craft),
        state_goal(final, request.world),
        RatedThruster(replace(request.fleet[craft], directions=()), math.inf),
        np.array([[request.time, request.end]]),
    )
    if np.linalg.norm(problem.need) <= problem.precision:
        return 0.0
    before = math.inf
    for _ in range(_MOST_LINEARISATIONS):
        duals, impulses = _dual(problem)
        bound = float(duals @ problem.need)
        # The duals also bound the cost of the need that a flight of those impulses shows.
        model_error = replace(problem, model=problem.model.rebased(impulses)).need - problem.need
        shift, size = (
            float(duals @ model_error),
            float(np.linalg.norm(problem.whitening @ model_error)),
        )
        # A shift downwards is taken off, which leaves an error of the second order in `size`.
        if max(shift, size / 10) <= _LINEAR_ENOUGH * bound:
            return bound + min(shift, 0.0)
        if abs(bound - before) <= _LINEAR_ENOUGH * bound:  # it is moving between tied optima
            return min(bound, before)
        problem, before = replace(problem, model=Model.along(timeline, craft, impulses)), bound
    return math.nan


def _dual(problem: TransferProblem) -> tuple[Array, Burns]:
    """Duals per metre of need, scaled so that no impulse at any time is worth more than it costs.

    By weak duality, `duals @ need` is then a bound. Also gives the impulses that come nearest it.
    """
    samples, channels = problem.model.timeline.divided(_SAMPLES_PER_STEP), problem.thruster.channels
    times, channel = np.tile(samples, channels), np.repeat(np.arange(channels), len(samples))
    demands = problem.demands()
    columns = problem.columns(demands, times, times, channel)
    cells = Cells(np.full(len(times), np.inf), np.zeros(len(times), dtype=bool))
    solution = least_fuel(columns, cells, demands, _GAP)
    primer_norm = primer(columns, solution.duals).reshape(channels, -1)
    # Between samples, a smooth curve rises by at most an eighth of its second difference.
    rise = np.pad(np.maximum(-np.diff(primer_norm, 2), 0.0) / 8, ((0, 0), (1, 1)), "edge")
    used = solution.used
    delta_v = np.einsum("kiw,kw->ki", problem.thruster.axes(channel[used]), solution.amounts[used])
    impulses = Burns.of(times[used], np.zeros(len(used)), delta_v, channel[used])
    return solution.duals @ problem.whitening / (primer_norm + rise).max(), impulses
