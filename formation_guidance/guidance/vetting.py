"""Check whatever a method returns, since it may be another package's, and kernels check nothing."""

import json
import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from formation_guidance.compiler.stages import CompiledLaw
from formation_guidance.core.arrays import Array
from formation_guidance.core.clock import on_clock
from formation_guidance.core.errors import Refusal
from formation_guidance.core.segments import CRAFT, DELTA_V, FRAME, START, schedule
from formation_guidance.hardware.commands import BadSegments, checked_segments
from formation_guidance.methods.base import Controller, Plan, Request
from formation_guidance.methods.following import compiled_law


@dataclass(eq=False)
class VettedController:
    """A method's law. It is given copies of the states, and each of its commands is checked."""

    law: Controller
    longest_step: float

    def command(self, time: float, hold: float, states: Array, masses: Array) -> Array:
        given = self.law.command(time, hold, states.copy(), masses.copy())
        return checked_segments(given, len(states))

    def compiled(self, time: float) -> CompiledLaw | None:
        """Whatever flies a compiled law takes the same two precautions."""
        return compiled_law(self.law, time)


def vetted(plan: Any, request: Request) -> Plan:
    """The plan with its times on the clock. Raises Refusal, naming what is wrong with it."""
    gave = f"the {request.maneuver.method} method gave"
    if not isinstance(plan, Plan):
        raise Refusal(f"{gave} {type(plan).__name__} in place of a Plan")
    if not plan.end <= request.end + 1e-6:
        raise Refusal(f"{gave} a plan that outlasts the maneuver's duration")
    if not plan.settled_until > request.time or any(map(math.isnan, plan.replan_at)):
        raise Refusal(f"{gave} a settled_until or a replan_at that is not a time to come")
    if plan.targets is not None and not _reassigns(plan, request):
        raise Refusal(f"{gave} targets of its own; only interchangeable ones may change hands")
    end = request.end if request.maneuver.held else min(on_clock(max(plan.end, 0.0)), request.end)
    if end <= request.time:  # nothing to do; the clock must still move
        end = min(on_clock(request.time + request.step), request.end)
    controller = plan.controller
    if controller is not None:
        if not controller.longest_step > 0:
            raise Refusal(f"{gave} a controller whose longest_step is not positive")
        controller = VettedController(controller, float(controller.longest_step))
    notes = [plan.notes] if isinstance(plan.notes, str) else plan.notes
    return replace(
        plan,
        end=end,
        segments=_scheduled(plan.segments, request, end),
        controller=controller,
        details=dict(json.loads(json.dumps(plan.details, default=str))),
        notes=tuple(map(str, notes)),
    )


def _scheduled(segments: Any, request: Request, end: float) -> Array:
    rows = schedule([checked_segments(segments, len(request.fleet))])
    thrusting = rows[rows[:, DELTA_V].any(axis=1)]
    if len(np.unique(thrusting[:, [CRAFT, FRAME]], axis=0)) > len(np.unique(thrusting[:, CRAFT])):
        raise BadSegments("one craft burns in several frames")
    rows[:, START] = np.clip(rows[:, START], request.time, end)  # rounding must lose no impulse
    return rows


def _reassigns(plan: Plan, request: Request) -> bool:
    """Whether the plan's targets are the maneuver's own, at most in other hands."""
    given, own = plan.targets or {}, request.maneuver.targets
    if not request.maneuver.interchangeable:
        return given == own
    return given.keys() == own.keys() and sorted(map(repr, given.values())) == sorted(
        map(repr, own.values())
    )
