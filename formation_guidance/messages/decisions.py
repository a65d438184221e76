"""A Decision as messages: commands, then a plan if there is a new one, then the status."""

import json
from collections.abc import Sequence
from dataclasses import asdict, fields, replace
from typing import Any

import numpy as np

from formation_guidance.core.arrays import Array
from formation_guidance.core.clock import NANO, next_tick, to_stamp
from formation_guidance.core.segments import COMMAND_STEPS, START
from formation_guidance.core.summary import Figures
from formation_guidance.exchange.decisions import Announcement, Decision, Order, Phase, Status
from formation_guidance.messages import commands, topics
from formation_guidance.messages.attitudes import torque_message
from formation_guidance.messages.header import BadMessage, header
from formation_guidance.messages.topics import Topic
from formation_guidance.mission.maneuver import Maneuver

CANCEL = "cancel"


class DecisionWriter:
    """Commands go only to craft that have segments, or had some before and must now stop."""

    def __init__(self, types: Any, names: Sequence[str], step: float) -> None:
        self._types, self._names, self._life = types, names, COMMAND_STEPS * step
        self._thrust_topics = [topics.THRUST.of(name) for name in names]
        self._charge_topics = [topics.CHARGE.of(name) for name in names]
        self._step = step
        self.address_all()  # an earlier guidance process may have left any craft with a command
        self._header = header(types, 0.0, topics.INERTIAL_FRAME)
        self._last: dict[int, Any] = {}  # thrust messages; all share the one stamp
        self._described: tuple[Status | None, int] = (None, 0)
        self.origin = 0  # the stamp of time 0, in nanoseconds, where a user's plant has the clock

    def address_all(self) -> None:
        """Send the next decision to every craft."""
        self._thrusting = self._charged = set(range(len(self._names)))

    def messages(self, decision: Decision) -> list[tuple[Topic, Any]]:
        """The messages of one decision, each with its topic. They are good until the next call."""
        types, names = self._types, self._names
        when, described = self._header.stamp, (decision.status, self.origin)
        when.sec, when.nanosec = to_stamp(decision.time)
        if self.origin:
            when.sec, when.nanosec = divmod(when.sec * NANO + when.nanosec + self.origin, NANO)
            decision = _shifted(decision, self.origin / NANO)
        expires = decision.time + self._life
        thrust, charge = commands.by_craft(decision.segments)
        to_thrust, to_charge = (
            sorted({*thrust, *self._thrusting}),
            sorted({*charge, *self._charged}),
        )
        self._thrusting, self._charged = set(thrust), set(charge)
        for i in to_thrust:
            if i not in self._last or not commands.refill_thrust(self._last[i], thrust[i], expires):
                self._last[i] = commands.thrust_message(types, when, thrust[i], expires)
        out = [(self._thrust_topics[i], self._last[i]) for i in to_thrust] + [
            (self._charge_topics[i], commands.charge_message(types, when, charge[i], expires))
            for i in to_charge
        ]
        for i, torque in (decision.torques or {}).items():
            until = next_tick(decision.time, self._step, decision.status.end)
            out.append((topics.TORQUE.of(names[i]), torque_message(types, when, torque, until)))
        if decision.plan is not None:
            out.append((topics.PLAN, plan_message(types, decision.time, decision.plan, names)))
        if described[0] is not self._described[0] or described[1] != self._described[1]:
            self._described = described
            self._status = types.Status(
                header=self._header, **status_fields(types, decision.status)
            )
        status = self._status
        status.thrust_sent = [names[i] for i in to_thrust]
        status.charge_sent = [names[i] for i in to_charge]
        status.plan_sent, status.order = decision.plan is not None, _order_text(decision.order)
        return [*out, (topics.STATUS, status)]


def _shifted(decision: Decision, offset: float) -> Decision:
    def later(segments: Array) -> Array:
        moved = segments.copy()
        moved[:, START] += offset
        return moved

    time, status, segments, plan, order, torques = decision
    times = {key: getattr(status, key) + offset for key in ("start", "end", "deadline")}
    if plan is not None:
        times_of_plan = {key: getattr(plan, key) + offset for key in ("start", "end", "times")}
        plan = replace(plan, segments=later(plan.segments), **times_of_plan)
    return Decision(time + offset, replace(status, **times), later(segments), plan, order, torques)


def status_fields(types: Any, status: Status) -> dict[str, Any]:
    return {
        "phase": status.phase.value,
        "reason": status.reason,
        "index": status.index,
        "queued": status.queued,
        "maneuver": status.maneuver.model_dump_json(exclude_none=True) if status.maneuver else "",
        "start": float(status.start),
        "end": float(status.end),
        "deadline": float(status.deadline),
        "figures": figures_message(types, status.figures),
    }


def figures_message(types: Any, figures: Figures) -> Any:
    return types.PlanFigures(**{name: float(value) for name, value in asdict(figures).items()})


class StatusReader:
    """Gives the same Status object until the message says something new."""

    def __init__(self) -> None:
        self._key: tuple[Any, ...] = ()
        self._status = Status(Phase.PLANNING)

    def read(self, m: Any) -> Status:
        key = (m.phase, m.index, m.maneuver, m.start, m.end, m.deadline, m.queued, m.reason)
        if key != self._key:
            try:
                phase = Phase(m.phase)
                maneuver = (
                    Maneuver.model_validate_json(m.maneuver) if phase is Phase.FLYING else None
                )
            except ValueError:
                raise BadMessage("its phase or maneuver cannot be read") from None
            self._status = Status(
                phase,
                m.index,
                maneuver,
                m.start,
                m.end,
                m.deadline,
                m.queued,
                _figures(m),
                m.reason,
            )
            self._key = key
        return self._status


def order_of(status_message: Any) -> Order | None:
    if not (text := status_message.order):
        return None
    try:
        return Order(None if text == CANCEL else Maneuver.model_validate_json(text))
    except ValueError:
        raise BadMessage("its order cannot be read") from None


def plan_message(types: Any, time: float, plan: Announcement, names: Sequence[str]) -> Any:
    head = header(types, time, topics.HILL_FRAME)
    thrust, charge = commands.by_craft(plan.segments)
    return types.Plan(
        header=head,
        index=plan.index,
        method=plan.method,
        start=float(plan.start),
        end=float(plan.end),
        figures=figures_message(types, plan.figures),
        craft=list(names),
        thrust=[commands.thrust_message(types, head.stamp, thrust[i]) for i in range(len(names))],
        charge=[commands.charge_message(types, head.stamp, charge[i]) for i in range(len(names))],
        path_times=types.floats(plan.times),
        path=types.floats(plan.path.ravel()),
        details=json.dumps(plan.details, default=str),
        notes=list(plan.notes),
    )


def announcement_of(m: Any) -> Announcement:
    rows = [row for i, part in enumerate(m.thrust) for row in commands.thrust_rows(part, i)]
    rows += [row for i, part in enumerate(m.charge) for row in commands.charge_rows(part, i)]
    try:
        path = np.array(m.path).reshape(len(m.path_times), len(m.craft), 3)
        details = json.loads(m.details or "{}")
    except ValueError:
        raise BadMessage("its path or details cannot be read") from None
    return Announcement(
        m.index, m.method, m.start, m.end, commands.as_segments(rows), np.array(m.path_times),
        path, _figures(m), details, tuple(m.notes),
    )  # fmt: skip


def _figures(message: Any) -> Figures:
    return Figures(*(getattr(message.figures, field.name) for field in fields(Figures)))


def _order_text(order: Order | None) -> str:
    if order is None:
        return ""
    return order.maneuver.model_dump_json(exclude_none=True) if order.maneuver else CANCEL
