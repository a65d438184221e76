"""Fly one scenario's targets with every method."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

from formation_guidance.assembly.maneuvers import checked
from formation_guidance.core.errors import FieldError, InputError
from formation_guidance.core.summary import Summary
from formation_guidance.engines.direct import fly_direct
from formation_guidance.guidance.handover import Law
from formation_guidance.methods.registry import METHODS
from formation_guidance.mission.maneuver import Maneuver
from formation_guidance.scenario.model import Scenario

_NOT_TRANSFERS = ("coast", "keep")


@dataclass(frozen=True)
class Contender:
    """One method's row in a comparison. `status` is a run's, or "refused" or "does not apply"."""

    method: str
    status: str
    reason: str
    delta_v_m_s: float | None = None
    miss_m: float | None = None
    duration_s: float | None = None
    peak_thrust_n: float | None = None
    min_separation_m: float | None = None


def compare(
    scenario: Scenario, starting: Callable[[str], None], law: Law | None = None
) -> Iterator[Contender]:
    """A method keeps its own options where the scenario uses it; the others get their defaults.

    A user's `law` flies as the method `external`.
    """
    if all(maneuver.method in _NOT_TRANSFERS for maneuver in scenario.maneuvers):
        raise InputError(
            "there is nothing to compare: no maneuver moves the formation; add one with a method "
            "such as optimal, or fly this one with `formation run`"
        )
    for name in METHODS.names:
        if name in _NOT_TRANSFERS or (name == "external" and law is None):
            continue
        maneuvers = tuple(_by(name, each) for each in scenario.maneuvers)
        rival = scenario.model_copy(update={"maneuvers": maneuvers})
        try:
            maneuvers = tuple(checked(each, rival) for each in maneuvers)
        except FieldError as error:
            yield Contender(name, "does not apply", str(error))
            continue
        starting(name)
        yield _entry(name, fly_direct(rival.model_copy(update={"maneuvers": maneuvers}), law=law))


def _by(name: str, maneuver: Maneuver) -> Maneuver:
    if maneuver.method in (name, *_NOT_TRANSFERS):
        return maneuver
    return maneuver.model_copy(update={"method": name, "options": {}})


def _entry(name: str, summary: Summary) -> Contender:
    if not summary.duration_s:
        return Contender(name, "aborted" if name == "external" else "refused", summary.reason)
    peaks = [craft.peak_thrust_n for craft in summary.spacecraft.values()]
    return Contender(
        name,
        summary.status,
        summary.reason,
        summary.delta_v_m_s,
        max((m.miss_m for m in summary.maneuvers if m.miss_m is not None), default=None),
        summary.duration_s,
        None if None in peaks else max(peak or 0.0 for peak in peaks),
        summary.min_separation_m,
    )
