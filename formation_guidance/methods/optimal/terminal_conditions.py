"""Terminal conditions: a craft's target as its problem, and what the targets leave open."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

from formation_guidance.astro.relative_elements import DA, DEX, DIX
from formation_guidance.core.arrays import Array
from formation_guidance.core.errors import Refusal
from formation_guidance.methods.optimal.burns import RatedThruster
from formation_guidance.methods.optimal.goals import Goal, ellipse_goal, state_goal
from formation_guidance.methods.optimal.grid import Grid, GridSolution, primer
from formation_guidance.methods.optimal.model import Model
from formation_guidance.methods.optimal.problem import MISS_WEIGHT, TransferProblem
from formation_guidance.methods.optimal.steering import controllable_part
from formation_guidance.methods.optimal.timeline import Timeline
from formation_guidance.methods.optimal.transfer import until
from formation_guidance.mission.targets import CircleTarget, Snapshot, Target

_PHASE_TRIES = 12
_PHASE_GAP = 2e-3
_ASSIGNMENT_GAP = 5e-4  # of the fuel
_SAME_AXES = 2e-3  # radians
_SPACING = 1.1  # times min_separation, between a chosen end point and any other
# Phases to choose from, from the one that the craft coasts to. They are fine enough near it for
# a trim of centimetres.
_TURNS = np.union1d(np.linspace(0, math.pi, 400), np.geomspace(1e-7, 0.1, 300))
_TURNS = np.concatenate((_TURNS, -_TURNS))


def final_state(target: Target, timeline: Timeline) -> Array | None:
    """The inertial state that a target asks for. A center or a free circle leaves it open."""
    request = timeline.request
    if not (target.fixes_state or (target.circle and target.circle.phase is not None)):
        return None
    if target not in timeline.final_states:
        at_the_end = Snapshot(request.world, request.end, request.began, timeline.coast[-1])
        with _needing_an_orbit():
            timeline.final_states[target] = target.state(at_the_end)
    return timeline.final_states[target]


def problem_for(model: Model, target: Target, taken: Sequence[Array] = ()) -> TransferProblem:
    """The problem of taking one craft to a target.

    `taken` holds the inertial points at which other craft will end.
    """
    return controllable_part(_whole_problem(model, target, taken))


def _whole_problem(model: Model, target: Target, taken: Sequence[Array]) -> TransferProblem:
    timeline = model.timeline
    request = timeline.request
    craft = request.fleet[model.craft]
    thruster = RatedThruster(craft, float(request.max_acceleration[model.craft]))
    state = final_state(target, timeline)
    # How far the craft may get from where it would coast, which moves its eclipses.
    stray = math.dist(model.final[:3], (timeline.coast[-1, 0] if state is None else state)[:3])
    stray += target.extent if state is None else 0.0
    spans = until(timeline.spans(model.craft, stray), request.end, craft.min_burn)
    if state is not None:
        return TransferProblem(model, state_goal(state, request.world), thruster, spans)
    if isinstance(target, CircleTarget):
        return _on_free_circle(model, target, thruster, spans, taken)

    def ellipse(*eccentricity: float) -> Goal:
        wanted = np.array([0.0, target.center, *eccentricity])
        return ellipse_goal(timeline.coast[-1, 0], model.final, wanted, request.world)

    assert target.center is not None
    if target.size is None:
        return TransferProblem(model, ellipse(), thruster, spans)
    collapsed = TransferProblem(model, ellipse(0.0, 0.0), thruster, spans)
    phases = math.atan2(-collapsed.need[3], -collapsed.need[2]) + _TURNS
    points = target.size * np.column_stack((np.cos(phases), np.sin(phases)))
    shifts = np.pad(points, ((0, 0), (2, 0)))
    if not request.min_separation:
        return replace(collapsed, goal=ellipse(*points[_cheapest(collapsed, shifts)]))
    places = _places(model, target.center, points)
    best = _cheapest_clear(collapsed, shifts, places, taken)
    return replace(collapsed, goal=replace(ellipse(*points[best]), place=places[best]))


def _on_free_circle(
    model: Model,
    target: CircleTarget,
    thruster: RatedThruster,
    spans: Array,
    taken: Sequence[Array],
) -> TransferProblem:
    """End on the circle, and moving round it, at the phase that costs least."""
    chief, world = model.timeline.coast[-1, 0], model.timeline.request.world
    phases = target.nearest_phase(world.to_hill(chief, model.final)) + _TURNS
    states = world.from_hill(chief, target.hill_at(phases))
    nearest = TransferProblem(model, state_goal(states[0], world), thruster, spans)
    best = states[_cheapest_clear(nearest, nearest.goal.miss(states), states[:, :3], taken)]
    return replace(nearest, goal=replace(state_goal(best, world), place=best[:3]))


def _cheapest_clear(
    base: TransferProblem, shifts: Array, places: Array, taken: Sequence[Array]
) -> int:
    """Like `_cheapest`, among the end points that are clear of those already taken."""
    limit = _SPACING * base.model.timeline.request.min_separation
    clearance = cdist(places, np.reshape(taken, (-1, 3))).min(axis=1, initial=math.inf)
    free = np.flatnonzero(clearance >= min(limit, clearance.max()))
    return int(free[_cheapest(base, shifts[free])])


def _places(model: Model, center: float, points: Array) -> Array:
    """The inertial positions at which the craft ends with each (dex, dey)."""
    chief, world = model.timeline.coast[-1, 0], model.timeline.request.world
    roe = np.tile(world.to_roe(chief, model.final), (len(points), 1))
    roe[:, DA:DEX], roe[:, DEX:DIX] = (0.0, center), points
    with _needing_an_orbit():
        return world.from_roe(chief, roe)[:, :3]


@contextmanager
def _needing_an_orbit() -> Iterator[None]:
    try:
        yield
    except ValueError as error:
        raise Refusal(f"a target has no orbit at the end: {error}") from None


def _cheapest(base: TransferProblem, shifts: Array) -> int:
    """Which end point costs least, given what each adds to the need of a base problem.

    The cost is convex in the need, so each solution's duals give a plane under it. The next
    point tried is the one that all the planes so far put lowest.
    """
    if not len(base.spans):
        return 0
    grid, demands = Grid(base), base.demands()
    values = demands.values + shifts @ base.whitening.T
    floor, costs, trial, solution = np.zeros(len(shifts)), {}, 0, None
    for _ in range(_PHASE_TRIES):
        solution = grid.meet(replace(demands, values=values[trial]), solution)
        costs[trial] = solution.cost
        floor = np.maximum(floor, solution.cost + (values - values[trial]) @ solution.duals)
        trial = int(floor.argmin())
        if floor[trial] >= min(costs.values()) * (1 - _PHASE_GAP):
            break
    return min(costs, key=costs.__getitem__)


def assignment(models: list[Model], targets: list[Target]) -> list[int]:
    """The target for each craft that makes the total fuel least, with separation ignored.

    Costs start as quick lower bounds. Only the pairs that an assignment uses are solved, and each
    solution's duals raise the bounds of that craft's other pairs, until the bounds are met.
    """
    problems = [[problem_for(model, target) for target in targets] for model in models]
    costs = np.array([[_least(problem) for problem in row] for row in problems])
    solved = np.zeros(costs.shape, dtype=bool)
    while True:
        crafts, slots = linear_sum_assignment(costs)
        least = costs[crafts, slots].sum()
        for craft, slot in zip(crafts, slots, strict=True):
            if not solved[craft, slot] and len((problem := problems[craft][slot]).spans):
                solution = Grid(problem).solve()
                planes = [_plane(problem, solution, other) for other in problems[craft]]
                costs[craft] = np.where(
                    solved[craft], costs[craft], np.maximum(costs[craft], planes)
                )
                costs[craft, slot] = solution.cost
            solved[craft, slot] = True
        if costs[crafts, slots].sum() <= least * (1 + _ASSIGNMENT_GAP):
            return [int(slot) for slot in slots]


def _plane(problem: TransferProblem, solution: GridSolution, other: TransferProblem) -> float:
    """A lower bound on the cost of another need in the same axes, since the cost is convex."""
    own, its = problem.jacobian, other.jacobian
    if own.shape != its.shape or np.linalg.norm(own - its) > _SAME_AXES * np.linalg.norm(own):
        return 0.0
    return float(solution.cost + solution.duals @ problem.whitening @ (other.need - problem.need))


def _least(problem: TransferProblem) -> float:
    """A lower bound on the cost, from duals in proportion to the need."""
    problem = replace(problem)  # a copy takes the large arrays that are cached here away with it
    demands = problem.demands()
    need = float(np.linalg.norm(demands.values))
    if need == 0 or not len(problem.spans):
        return MISS_WEIGHT * need
    primer_norm = float(primer(Grid(problem).columns(demands), demands.values / need).max())
    return need / max(primer_norm, 1 / MISS_WEIGHT)
