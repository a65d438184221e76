"""Build the parts that a scenario lists by kind, and tell each where it is fitted."""

from collections.abc import Collection, Iterable

from formation_guidance.core.events import EVENTS, Event
from formation_guidance.core.parts import MAX_LISTED, AnyPart, Mount, build_part
from formation_guidance.core.registry import Registry
from formation_guidance.scenario.model import Scenario

# Each list has a range of noise streams, and each part the one at its place in its list. They
# begin above the fixed streams of `hardware.noise`.
SENSOR_STREAMS, ACTUATOR_STREAMS, EVENT_STREAMS, FORCE_STREAMS, LINK_STREAM = (
    MAX_LISTED * k for k in range(1, 6)
)


def mount_of(scenario: Scenario, stream: int, craft: Iterable[int] | None = None) -> Mount:
    """By default, on the whole fleet."""
    carriers = tuple(range(len(scenario.spacecraft)) if craft is None else craft)
    return Mount(scenario.names, carriers, scenario.seed, stream, scenario.start_instant)


def carried_parts(
    scenario: Scenario, key: str, kinds: Registry[type[AnyPart]], streams: int,
    craft: Collection[int],
) -> list[AnyPart]:  # fmt: skip
    """What these craft list under `key`, in the lists' order.

    Craft that have the same entry at the same place share one part, which saves calls.
    """
    carriers: dict[tuple[int, str], list[int]] = {}
    for i, one in enumerate(scenario.spacecraft.values()):
        for place, entry in enumerate(getattr(one, key) or () if i in craft else ()):
            carriers.setdefault((place, repr(entry)), []).append(i)
    parts = []
    for (place, _), group in sorted(carriers.items()):
        name, mount = scenario.names[group[0]], mount_of(scenario, streams + place, group)
        entry = getattr(scenario.spacecraft[name], key)[place]
        parts.append(build_part(kinds, entry, mount, ("spacecraft", name, key, place)))
    return parts


def events_of(scenario: Scenario) -> list[Event]:
    return [
        build_part(EVENTS, entry, mount_of(scenario, EVENT_STREAMS + k), ("events", k))
        for k, entry in enumerate(scenario.events or ())
    ]
