"""Move and resize a few burns until they meet the demands, by sequential convex programming.

The burns are now as the thruster will fire them: at any time, and as long as their delta-v takes.
"""

import math
from dataclasses import replace

import numpy as np

from formation_guidance.core.arrays import Array
from formation_guidance.methods.cone import Programme, Term
from formation_guidance.methods.optimal.burns import Burns, Indices
from formation_guidance.methods.optimal.problem import Demands, TransferProblem
from formation_guidance.methods.optimal.spacing import firings, neighbours, rest_between

# The weight on fuel at each step, against the size of the step. As it fades, the steps become
# Newton's, which only close the miss.
SEARCHING = (2.0, 1.0, 0.3, 0.03, 1e-3, *(1e-6,) * 7)
CLOSING = (1e-3, *(1e-6,) * 7)

_CLOSING_WEIGHT = 0.1
# A step is taken again, shorter, if it opens a miss worth this share of the fuel, or goes this
# share of the way into another craft's sphere.
_OVERSHOOT = 0.03
_LONGEST_SHIFT = 0.5  # radians
_GUARD = 1e-7  # the time kept between burns, as a share of the duration
_IMPERCEPTIBLE = 1e-2  # of the precision: thrust that does less is the solver's noise


def refine_burns(
    problem: TransferProblem,
    burns: Burns,
    weights: tuple[float, ...] = SEARCHING,
    leniency: float = 1.0,
    budget: float = math.inf,
) -> Burns | None:
    """Burns that meet the goal and keep clear within the budget, or None if none were found."""
    burns = problem.thruster.timed(burns.in_order())
    cuts, shortfall = problem.cuts(burns), problem.shortfall(burns)
    allowed, miss = leniency * problem.allowed_miss, float(np.linalg.norm(shortfall))
    met, step, trust_region = None, 0, 1.0
    while step < len(weights) and len(burns):
        weight = weights[step] * trust_region
        if (moved := _sqp_step(problem, burns, problem.demands(cuts), weight)) is None:
            return met
        left = problem.shortfall(moved)
        was, now = np.linalg.norm(np.stack((shortfall, left)) @ problem.whitening, axis=1)
        new_cuts, closing = problem.cuts(moved, cuts), weight < _CLOSING_WEIGHT
        overshot = now > max(was, _OVERSHOOT * burns.cost)
        if not closing and (overshot or new_cuts.intrusion > max(cuts.intrusion, _OVERSHOOT)):
            cuts, trust_region = problem.cuts(burns, new_cuts), trust_region / 4
            continue
        withdrawing = 0 < new_cuts.intrusion < 0.9 * cuts.intrusion
        burns, cuts, shortfall = moved, new_cuts, left
        before, miss = miss, float(np.linalg.norm(left))
        if cuts.clear and miss <= allowed and burns.cost <= budget:
            met = burns
            if miss <= problem.precision:
                break
        if step > 0:
            stuck_far = now > _OVERSHOOT * burns.cost and now > 0.95 * was
            stalled = miss > 0.7 * before if weight < _CLOSING_WEIGHT / 10 else stuck_far
            if stalled and not withdrawing and miss > problem.precision:
                break
            if burns.cost > budget * (1.0 if closing else 1.005):
                break
        step += 1
    return burns if not len(burns) and cuts.clear and miss <= allowed else met


def _sqp_step(
    problem: TransferProblem, burns: Burns, demands: Demands, weight: float
) -> Burns | None:
    """One step. Delta-v is in units of the total, and time in radians at each burn."""
    thruster, count = problem.thruster, len(burns)
    axes = thruster.axes(burns.channel)
    scale = max(burns.cost, float(np.linalg.norm(demands.values[: demands.equalities])))
    radian = problem.model.timeline.radian(np.stack((burns.start, burns.centre, burns.end))).min(
        axis=0
    )
    now = np.einsum("ki,kiw->kw", burns.delta_v, axes) / scale
    size = burns.sizes / scale
    direction = now / size[:, None]
    seconds = scale / thruster.level  # that a unit of delta-v takes

    columns, by_shift, by_length = _jacobians(problem, burns, demands, now, radian)
    at_full_thrust = size * seconds >= burns.duration * (1 - 1e-9)
    by_growth = (by_length * seconds * at_full_thrust)[..., None] * direction
    values = demands.values / scale + np.tensordot(by_growth, now, 2)

    # The curvatures are about those of the true cost, so a step at weight 1 is near Newton's.
    stiffness = (0.05 + seconds / radian / 2)[:, None]
    programme = Programme()
    amounts = programme.variables(now.shape, -stiffness * now, stiffness)
    sizes = programme.variables((count, 1), weight)
    shifts = programme.variables((count, 1), 0.0, size[:, None] + 1e-4)
    programme.norms_within(amounts, sizes)
    if (one_way := thruster.one_way[burns.channel]).any():
        programme.at_most([(amounts[one_way], -1.0)], np.zeros(one_way.sum()))
    jacobian = (columns + by_growth).reshape(len(values), -1)
    demands.impose(programme, [(amounts.ravel(), jacobian), (shifts.ravel(), by_shift)], values)
    if thruster.craft.on_off and burns.held.any():
        least = np.full(burns.held.sum(), thruster.shortest_pulse(burns.cost) / scale)
        programme.at_most([(amounts[burns.held], -direction[burns.held])], -least)
    spans = _keep_in_place(programme, problem, burns, shifts, sizes, radian, seconds)
    if (found := programme.solve_or_skip()) is None:
        return None

    chosen = found[0][amounts]
    chosen[one_way] = chosen[one_way].clip(min=0)
    delta_v = scale * np.einsum("kiw,kw->ki", axes, chosen)
    noise = np.abs(delta_v) * problem.reach < _IMPERCEPTIBLE * problem.precision
    delta_v[noise if thruster.lines is None else noise.all(axis=1)] = 0.0
    moved = thruster.timed(replace(burns, delta_v=delta_v))
    centre = burns.centre + radian * found[0][shifts[:, 0]]
    centre = np.clip(centre, spans[:, 0] + moved.duration / 2, spans[:, 1] - moved.duration / 2)
    order, by_duration = firings(problem, burns), np.argsort(moved.duration)
    longest = np.zeros(order.max() + 1, dtype=np.intp)  # burns that fire together follow this one
    longest[order[by_duration]] = by_duration
    centre = centre[longest[order]]
    return replace(moved, centre=centre)[delta_v.any(axis=1)].in_order()


def _jacobians(
    problem: TransferProblem, burns: Burns, demands: Demands, amounts: Array, radian: Array
) -> tuple[Array, Array, Array]:
    """How the demands change with each burn's components, its time and its length in seconds."""
    delta, start, end = 1e-4 * radian, burns.start, burns.end
    starts = np.concatenate((start, start + delta, start - delta, start - delta))
    ends = np.concatenate((end, end + delta, end - delta, end + delta))
    if demands.tied.any():  # a failure stays at the same share of each burn
        until = demands.until[:, None]
        shares = np.tile(np.where(until >= end, np.inf, (until - start) / (end - start + 1e-12)), 4)
        moving = starts + shares.clip(0, 1) * (ends - starts)
        moving = np.where(shares >= 1, np.inf, np.where(shares <= 0, -np.inf, moving))
        demands = replace(demands, until=np.where(demands.tied[:, None], moving, until))
    columns = problem.columns(demands, starts, ends, np.tile(burns.channel, 4))
    columns = columns.reshape(len(demands.rows), 4, *amounts.shape)
    same, later, earlier, longer = np.einsum("rvkw,kw->vrk", columns, amounts)
    return columns[:, 0], (later - earlier) * radian / (2 * delta), (longer - same) / (2 * delta)


def _keep_in_place(
    programme: Programme,
    problem: TransferProblem,
    burns: Burns,
    shifts: Indices,
    sizes: Indices,
    radian: Array,
    seconds: float,
) -> Array:
    """Keep each burn near its time, in its span and off its neighbours. Returns those spans."""
    centre, unit = burns.centre, radian[:, None]
    outside = np.maximum(problem.spans[:, :1] - centre, centre - problem.spans[:, 1:])
    spans = problem.spans[outside.argmin(axis=0)]
    lengths = programme.variables(sizes.shape)
    programme.at_most([(sizes, seconds / unit), (lengths, -1.0)], np.zeros(len(burns)))
    programme.at_most([(lengths, -1.0)], -problem.thruster.craft.min_burn * burns.held / radian)
    programme.at_most([(lengths, 1.0)], 1 + 2 * burns.duration / radian)
    for sign, slack in ((-1.0, centre - spans[:, 0]), (1.0, spans[:, 1] - centre)):
        programme.at_most([(shifts, sign)], _LONGEST_SHIFT + burns.duration / radian)
        programme.at_most([(shifts, sign), (lengths, 0.5)], slack / radian)
    first, second = neighbours(problem, burns)
    rests = rest_between(problem, burns[first], burns[second])
    guard = rests + _GUARD * problem.model.timeline.request.duration
    one, same = np.nonzero(np.triu((order := firings(problem, burns))[:, None] == order, 1))
    if len(one):
        together: list[Term] = [(shifts[one], 1.0), (shifts[same], -unit[same] / unit[one])]
        programme.equal(together, np.zeros(len(one)))
    ratio = unit[second] / unit[first]
    programme.at_most(
        [
            (shifts[first], 1.0),
            (lengths[first], 0.5),
            (shifts[second], -ratio),
            (lengths[second], ratio / 2),
        ],
        (centre[second] - centre[first] - guard) / radian[first],
    )
    return spans
