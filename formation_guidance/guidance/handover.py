"""Hand a maneuver of `method: external` over to a user's own law in Python.

The law stands beside guidance, as a user's own node would. Guidance hears nothing of its commands,
so a recording replays without it.
"""

import math
import traceback
from collections.abc import Callable, Collection, Mapping
from typing import Any

import numpy as np

from formation_guidance.core.arrays import Array
from formation_guidance.core.clock import next_tick
from formation_guidance.core.errors import InputError
from formation_guidance.core.section import suggestion
from formation_guidance.core.segments import NO_SEGMENTS, Frame
from formation_guidance.exchange.decisions import Decision
from formation_guidance.guidance.executive import Guidance
from formation_guidance.guidance.observation import Observation
from formation_guidance.methods.external import is_external

Law = Callable[[Observation], Mapping[str, Any]]

_KEYS = ("acceleration", "charge", "torque")
# Where the hardware has no limit, a law that asks for more has diverged, and the integrator would
# take hours over each step. They are 100 g in m/s^2, and coulombs: 9 GV on a sphere of 1 m.
_MOST_ACCELERATION, _MOST_CHARGE = 1e3, 1.0
_HILL, _INERTIAL = float(Frame.HILL), float(Frame.INERTIAL)


def is_handed_over(decision: Decision) -> bool:
    """Whether the coming step is the user's to command."""
    return is_external(decision.status.maneuver) and decision.time < decision.status.end


class Handover:
    """Shows the user each of guidance's ticks, and puts their commands into its decision.

    `bodies` are the names of the craft that can take a torque.
    """

    def __init__(self, guidance: Guidance, bodies: Collection[str]) -> None:
        self._guidance, self._bodies, briefing = guidance, bodies, guidance.briefing
        self._world, self._names, self._step = briefing.world, briefing.fleet.names, briefing.step
        self._fleet = briefing.fleet
        self._places = {name: i for i, name in enumerate(self._names)}
        self.failure: BaseException | None = None  # what a law raised, or was blamed for

    def observe(self, decision: Decision, attitudes: Array | None) -> Observation:
        """What guidance knew when it made its latest decision."""
        estimate = self._guidance.heard
        assert estimate is not None
        return Observation(
            self._world, self._names, estimate, decision.status, self._hold(decision), attitudes
        )

    def ask(self, law: Law, decision: Decision, attitudes: Array | None) -> Decision:
        """The decision with the law's commands. If the law fails, the mission is aborted."""
        seen = self.observe(decision, attitudes)
        try:
            return self.commanded(decision, law(seen))
        except (Exception, SystemExit) as error:  # a user's code can fail in any way
            self.failure = error
            self._guidance.abort(f"the controller failed at t = {decision.time:g} s: {told(error)}")
            return Decision(decision.time, self._guidance.status, NO_SEGMENTS)

    def commanded(self, decision: Decision, commands: Any) -> Decision:
        """The decision with these commands, each held for the step. Raises InputError."""
        if not isinstance(commands, (dict, Mapping)):
            raise InputError(
                f"the commands are {_shown(commands)}; give a dict by craft, such as "
                f"{{{self._names[-1]!r}: [0, 1e-3, 0]}} in m/s^2, or {{}} to coast"
            )
        time, hold = decision.time, self._hold(decision)
        rows: list[tuple[float, ...]] = []
        torques: dict[int, Array | None] = {}
        for name, command in commands.items():
            if (craft := self._places.get(name)) is None:
                raise InputError(f"no craft is named {name!r}; {suggestion(name, self._names)}")
            acceleration = command
            if not isinstance(command, np.ndarray) and isinstance(command, Mapping):
                acceleration, charge, torque = self._parts(name, command)
                if abs(charge) > _MOST_CHARGE and self._fleet[craft].max_charge == math.inf:
                    raise _diverged(name, f"{charge:.3g} C", _MOST_CHARGE, "max_charge")
                if charge:
                    rows.append((craft, time, hold, _INERTIAL, 0.0, 0.0, 0.0, charge))
                if torque is not None:
                    torques[craft] = np.array(torque)
            x, y, z = _numbers(acceleration, (3,), name, "acceleration", "m/s^2 in Hill axes")
            size = math.hypot(x, y, z)
            if size > _MOST_ACCELERATION and self._fleet[craft].max_force == math.inf:
                raise _diverged(name, f"{size:.3g} m/s^2", _MOST_ACCELERATION, "thruster.max_force")
            if size:
                rows.append((craft, time, hold, _HILL, x * hold, y * hold, z * hold, 0.0))
        segments = np.array(sorted(rows), float) if rows else NO_SEGMENTS
        return Decision(time, decision.status, segments, decision.plan, decision.order, torques)

    def _hold(self, decision: Decision) -> float:
        return next_tick(decision.time, self._step, decision.status.end) - decision.time

    def _parts(
        self, name: str, command: Mapping[str, Any]
    ) -> tuple[Any, float, list[float] | None]:
        for key in command:
            if key not in _KEYS:
                raise InputError(f"{name}: unknown command {key!r}; {suggestion(key, _KEYS)}")
        torque = None
        if "torque" in command:
            if name not in self._bodies:
                raise InputError(
                    f"{name} is a point mass, and takes no torque; give it "
                    f"spacecraft.{name}.attitude"
                )
            torque = _numbers(command["torque"], (3,), name, "torque", "N m in body axes")
        (charge,) = _numbers(command.get("charge", 0.0), (), name, "charge", "coulombs")
        return command.get("acceleration", (0.0, 0.0, 0.0)), charge, torque


def told(error: BaseException) -> str:
    """A fault in a user's code, in one line, with the place where it was raised."""
    if isinstance(error, InputError):
        return str(error)
    frames = traceback.extract_tb(error.__traceback__)
    own = [frame for frame in frames[1:] if "site-packages" not in frame.filename] or frames
    return f"{type(error).__name__}: {error} ({own[-1].filename}, line {own[-1].lineno})"


def _diverged(name: str, asked: str, most: float, key: str) -> InputError:
    return InputError(
        f"{name}: {asked} is commanded, and the most is {most:g}; if the law has diverged, check "
        f"its signs and gains, or let spacecraft.{name}.{key} limit it"
    )


def _numbers(given: Any, shape: tuple[int, ...], name: str, key: str, unit: str) -> list[float]:
    try:
        array = np.asarray(given)
    except (TypeError, ValueError, RuntimeError):
        array = np.empty(0)
    if array.shape == shape and array.dtype.kind in "fiu":
        values: list[float] = array.tolist() if shape else [float(array)]
        if math.hypot(*values) < 1e100:  # so that its square is finite too
            return values
    wanted = "three finite numbers" if shape else "one finite number"
    raise InputError(f"{name}: the {key} is {_shown(given)}; give {wanted}, in {unit}")


def _shown(value: Any) -> str:
    text = " ".join(repr(value).split())
    return text if len(text) <= 70 else f"{text[:67]}..."
