"""Input that the coulomb method can never fly. Each check raises FieldError."""

import math

from formation_guidance.astro.elements import elements_from_state
from formation_guidance.core.errors import FieldError, FieldPath
from formation_guidance.methods.coulomb.options import PatchedOptions
from formation_guidance.methods.coulomb.trio import members
from formation_guidance.mission.constraints import Setting, keeps_apart
from formation_guidance.mission.maneuver import Maneuver
from formation_guidance.scenario.model import Scenario

_FLAT = 1e-6  # of the longest side
_LOWEST = 1.5  # the perigee's height, in the body's radii


def check_triangle(maneuver: Maneuver, scenario: Scenario) -> None:
    names = members(maneuver, scenario.names)
    if len(names) != 3 or len(maneuver.distances) != 3:
        raise FieldError(
            ("distances",),
            "coulomb needs the three sides of one triangle, such as "
            "[[a, b, 6 m], [a, c, 5 m], [b, c, 7 m]]",
        )
    sides = [length for *_, length in maneuver.distances]
    longest, shortest = max(sides), min(sides)
    others = sum(sorted(sides)[:2])
    if others - longest <= _FLAT * longest:
        fault = "make no triangle" if others < longest * (1 - _FLAT) else "put the craft in a line"
        raise FieldError(
            ("distances", sides.index(longest)),
            f"these sides {fault}; make this one shorter than the other two together "
            f"({others:g} m)",
        )
    if not keeps_apart(shortest, limit := scenario.mission.separation_of(maneuver)):
        raise FieldError(
            ("distances", sides.index(shortest)),
            f"this is inside min_separation ({limit:g} m); lengthen it or lower the limit",
        )
    uncharged = [name for name in names if scenario.spacecraft[name].max_charge == 0]
    if len(uncharged) > 1:
        raise FieldError(
            ("distances",),
            f"a force needs two charged craft; raise max_charge above 0 on {uncharged[0]}",
        )


def check_crosslinks(maneuver: Maneuver, scenario: Scenario) -> None:
    for name in members(maneuver, scenario.names) if scenario.navigation else ():
        if scenario.names.index(name) not in scenario.crosslinked:  # only an order can do this
            raise FieldError(
                ("distances",),
                f"the navigation filters do not allow for a charge on {name}; give it a max_charge",
            )


def check_surroundings(setting: Setting) -> None:
    if (body := setting.world.gravity) is None:
        return
    a, e = elements_from_state(setting.chief, body.mu)[:2]
    if (height := a * (1 - e) - body.radius) < _LOWEST * body.radius:
        raise FieldError(
            ("method",),
            f"coulomb needs deep space, or a perigee above {_LOWEST * body.radius / 1e3:,.0f} km, "
            f"and this one is at {height / 1e3:,.0f} km; in a low orbit the plasma screens a "
            "charge within centimetres",
        )


def check_patched(options: PatchedOptions, maneuver: Maneuver, scenario: Scenario) -> None:
    at: FieldPath = ("options", "patched")
    if scenario.environment.type != "deep_space":
        raise FieldError(at, "the paper's conics hold only in deep space; remove this to search")
    names = members(maneuver, scenario.names)
    _check_pair(options.pair, names, (*at, "pair"))
    if first := options.pre_adjustment:
        _check_pair(first.pair, names, (*at, "pre_adjustment", "pair"))
        if first.duration >= maneuver.duration.seconds(math.nan):
            raise FieldError(
                (*at, "pre_adjustment", "duration"), "must be shorter than the maneuver's duration"
            )


def _check_pair(pair: tuple[str, str], names: list[str], path: FieldPath) -> None:
    if pair[0] == pair[1] or not set(pair) <= set(names):
        raise FieldError(path, f"name two different craft among {', '.join(names)}")
