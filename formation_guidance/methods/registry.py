"""Find a method by name, and check a maneuver against it."""

from functools import cache
from importlib.metadata import EntryPoint, entry_points

from pydantic import ValidationError

from formation_guidance.core.errors import FieldError, FieldPath
from formation_guidance.core.section import field_errors, suggestion
from formation_guidance.hardware.fleet import Fleet
from formation_guidance.methods.base import Method, all_misses
from formation_guidance.mission.maneuver import Maneuver
from formation_guidance.mission.misses import Miss, measure
from formation_guidance.mission.targets import Snapshot
from formation_guidance.scenario.model import Scenario

ENTRY_POINT_GROUP = "formation_guidance.methods"

BUILT_IN = {
    "roe": "roe.method:Roe",
    "uk": "uk.method:UdwadiaKalaba",
    "elliptic": "elliptic.method:Elliptic",
    "shaper": "shaper.method:Shaper",
    "coulomb": "coulomb.method:Coulomb",
    "optimal": "optimal.method:Optimal",
    "keep": "keep.method:Keep",
    "coast": "coast:Coast",
    "external": "external:External",
}


@cache
def _entries() -> dict[str, EntryPoint]:
    found = {
        name: EntryPoint(name, f"formation_guidance.methods.{place}", ENTRY_POINT_GROUP)
        for name, place in BUILT_IN.items()
    }
    for entry in entry_points(group=ENTRY_POINT_GROUP):
        found.setdefault(entry.name, entry)
    return found


def method_names() -> list[str]:
    return list(_entries())


def method_class(name: str) -> type[Method]:
    """Import a method only when it is asked for, since some are slow to load."""
    if name not in _entries():
        raise FieldError(("method",), f"unknown method; {suggestion(name, _entries())}")
    entry = _entries()[name]
    try:
        found = entry.load()
    except Exception as error:  # another package's code can fail in any way
        raise FieldError(("method",), f"{entry.value} does not load: {error}") from None
    if not (isinstance(found, type) and issubclass(found, Method)):
        raise FieldError(("method",), f"{entry.value} must be a subclass of Method")
    return found


def method_for(maneuver: Maneuver) -> Method:
    kind = method_class(maneuver.method)
    try:
        return kind(kind.Options.model_validate(maneuver.options))
    except ValidationError as error:
        raise field_errors(error, ("options",))[0] from None


def checked(maneuver: Maneuver, scenario: Scenario, at: FieldPath = ()) -> Maneuver:
    """The maneuver with its options resolved. Raises FieldError if it does not suit its method."""
    try:
        method = method_for(maneuver)
        _check_fit(method, maneuver, scenario)
        method.check(maneuver, scenario)
    except FieldError as error:
        raise FieldError((*at, *error.path), str(error)) from None
    options = method.options.model_dump(mode="json", exclude_none=True)
    return maneuver.model_copy(update={"options": options})


def _check_fit(method: Method, maneuver: Maneuver, scenario: Scenario) -> None:
    name, accepts = maneuver.method, " or ".join(method.accepts)
    if scenario.environment.type not in method.environments:
        raise FieldError(
            ("method",), f"{name} needs environment.type {' or '.join(method.environments)}"
        )
    for craft, target in maneuver.targets.items():
        if not method.takes(target):
            raise FieldError(
                ("targets", craft), f"{name} takes a target of {accepts}, not {target.kind}"
            )
    if maneuver.distances and "distances" not in method.accepts:
        raise FieldError(("distances",), f"{name} takes a target of {accepts}, not distances")
    if maneuver.chief is not None and not method.follows_chief:
        raise FieldError(
            ("chief",), f"{name} needs a chief that coasts; use optimal, keep, uk or coast"
        )
    if method.needs_target and not (maneuver.targets or maneuver.distances):
        raise FieldError(("targets",), f"{name} needs a target of {accepts}")


def misses_of(maneuver: Maneuver, now: Snapshot, fleet: Fleet) -> list[Miss]:
    """The targets' errors, and those that the method adds if it is installed here."""
    try:
        return all_misses(method_for(maneuver), maneuver, now, fleet)
    except FieldError:
        return measure(maneuver, now, fleet.names)
