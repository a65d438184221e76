"""Choose one object from a file: by exactly what the user wrote, or not at all."""

import difflib
from collections import defaultdict
from itertools import islice, pairwise

from formation_guidance.formats.orbit_files.dates import SECOND
from formation_guidance.formats.orbit_files.orbit import Identity, Orbit

_NAMES_SHOWN = 8
_NAMES_SEARCHED = 40_000
_PLACEHOLDERS = ("", "0", "99999")  # the numbers that design tools give every craft
_RENAMING = 3600 * SECOND  # the least time between an object's sets under two names


def orbits_of(orbits: list[Orbit], wanted: str | None) -> list[Orbit]:
    """Those of one object, by name, catalogue number or designator. Raises ValueError."""
    source = orbits[0].place.source
    chosen = orbits if wanted is None else _matching(orbits, wanted)
    if not chosen:
        names = {one.identity.name.upper(): one for one in islice(orbits, _NAMES_SEARCHED)}
        near = difflib.get_close_matches(str(wanted).upper()[:80], names, _NAMES_SHOWN)
        hint = "the nearest are" if near else "it holds"
        listed = _listed([names[name] for name in near] or orbits)
        raise ValueError(f"{source} has no object {str(wanted)[:40]!r}; {hint} {listed}")
    if not _is_one_object(chosen):
        found = "holds" if wanted is None else f"has several objects that match {wanted[:40]!r}:"
        raise ValueError(f"{source} {found} {_listed(chosen)}; {_remedy(chosen, wanted)}")
    return chosen


def _matching(orbits: list[Orbit], wanted: str) -> list[Orbit]:
    """A name's case counts only where some name is spelt exactly so."""
    name, number, designator = Identity.of(wanted, wanted, wanted)
    names = {orbit.identity.name for orbit in orbits} - {""}
    names = {name} & names or {other for other in names if other.upper() == name.upper()}
    return [
        orbit
        for orbit in orbits
        if orbit.identity.name in names
        or (number and orbit.identity.number == number)
        or (designator and orbit.identity.designator == designator)
    ]


def _is_one_object(orbits: list[Orbit]) -> bool:
    """Labels may differ only as they do in a catalogue's history: filled in later, or renamed."""
    identities = {orbit.identity for orbit in orbits}
    if len(identities) == 1:
        return True
    names, numbers, designators = (set(part) for part in zip(*identities, strict=True))
    if len(numbers) > 1 or len(designators - {""}) > 1:
        return False
    if len({name.upper() for name in names}) == 1:
        return True
    if numbers <= set(_PLACEHOLDERS):
        return False
    return len(names - {""}) == 1 or (designators != {""} and _names_follow_in_time(orbits))


def _names_follow_in_time(orbits: list[Orbit]) -> bool:
    times: dict[str, list[int]] = defaultdict(list)
    for orbit in orbits:
        times[orbit.identity.name].extend(orbit.span())
    spans = sorted((min(own), max(own)) for own in times.values())
    return all(start - stop >= _RENAMING for (_, stop), (start, _) in pairwise(spans))


def _remedy(orbits: list[Orbit], wanted: str | None) -> str:
    identities = {orbit.identity for orbit in orbits}
    for part, labels in zip(Identity._fields, zip(*identities, strict=True), strict=True):
        if all(labels) and len(set(labels)) == len(identities) and wanted not in labels:
            return "pick one with `object`" + ("" if wanted is None else f" by its {part}")
    return "pick one with `object`, by a label that it alone has; if it has none, rename it"


def _listed(orbits: list[Orbit]) -> str:
    identities = list(dict.fromkeys(orbit.identity for orbit in orbits))
    shown = identities[:_NAMES_SHOWN]
    alike = len(set(map(str, shown))) < len(shown)
    labels = [f"{one} {one.designator[:20]}".strip() if alike else str(one) for one in shown]
    more = f" and {len(identities) - len(shown)} more" if len(identities) > len(shown) else ""
    return ", ".join(labels) + more
