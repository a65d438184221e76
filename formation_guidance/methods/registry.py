"""Find a method by name."""

from formation_guidance.core.errors import FieldError
from formation_guidance.core.parts import read_options
from formation_guidance.core.registry import Registry
from formation_guidance.hardware.fleet import Fleet
from formation_guidance.methods.base import Method, all_misses
from formation_guidance.mission.maneuver import Maneuver
from formation_guidance.mission.misses import Miss, measure
from formation_guidance.mission.targets import Snapshot

_BUILT_IN = {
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
METHODS = Registry[type[Method]](
    "method", Method, {name: f"methods.{place}" for name, place in _BUILT_IN.items()}
)


def method_for(maneuver: Maneuver) -> Method:
    """Raises FieldError."""
    try:
        kind = METHODS.load(maneuver.method)
    except FieldError as error:
        raise error.under("method") from None
    return kind(read_options(kind, maneuver.options, ("options",)))


def misses_of(maneuver: Maneuver, now: Snapshot, fleet: Fleet) -> list[Miss]:
    """The targets' errors, and those that the method adds if it is installed here."""
    try:
        return all_misses(method_for(maneuver), maneuver, now, fleet)
    except FieldError:
        return measure(maneuver, now, fleet.names)
