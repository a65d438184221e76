"""Replace a scenario's orbit files by the states that they give at its epoch."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path

from formation_guidance.core.errors import FieldError, FieldPath, InputError
from formation_guidance.formats.orbit_files import catalogue
from formation_guidance.formats.orbit_files.dates import parse_date
from formation_guidance.formats.orbit_files.objects import orbits_of
from formation_guidance.formats.orbit_files.orbit import Orbit
from formation_guidance.formats.orbit_files.time_systems import instant, utc
from formation_guidance.scenario.model import Scenario
from formation_guidance.scenario.spacecraft import Initial


def resolved(scenario: Scenario, folder_of: Callable[[FieldPath], Path]) -> Scenario:
    """A scenario that needs no files. `folder_of` says where a field's path counts from.

    Raises FieldError.
    """
    orbits = _orbits(scenario, folder_of)
    epoch = _epoch(scenario, orbits)
    spacecraft = dict(scenario.spacecraft)
    for name, own in orbits.items():
        with _blamed(_field(name)):
            initial = Initial(inertial=catalogue.state_at(own, epoch).tolist())
        spacecraft[name] = spacecraft[name].model_copy(update={"initial": initial})
    return scenario.model_copy(update={"epoch": utc(epoch).written(), "spacecraft": spacecraft})


def _orbits(scenario: Scenario, folder_of: Callable[[FieldPath], Path]) -> dict[str, list[Orbit]]:
    read = cache(catalogue.read_orbits)
    orbits = {}
    for name, craft in scenario.spacecraft.items():
        if craft.initial.file is None:
            continue
        if scenario.environment.space != "earth":
            raise FieldError(_field(name), "an orbit file needs environment.type: earth")
        with _blamed(_field(name)):
            in_file = read(folder_of(_field(name)) / craft.initial.file)
        with _blamed(_field(name, "object")):
            orbits[name] = orbits_of(in_file, craft.initial.object)
    return orbits


def _epoch(scenario: Scenario, orbits: dict[str, list[Orbit]]) -> int:
    if scenario.epoch is not None:
        with _blamed(("epoch",)):
            return instant(parse_date(scenario.epoch))
    chief = scenario.names[0]
    if chief not in orbits:
        raise FieldError(
            ("epoch",),
            f"{next(iter(orbits))} starts from a file and the chief does not, so say when the "
            "chief's state holds, as in `epoch: 2026-06-17T14:00:00`",
        )
    with _blamed(_field(chief)):
        return catalogue.own_epoch(orbits[chief])


def _field(name: str, key: str = "file") -> FieldPath:
    return ("spacecraft", name, "initial", key)


@contextmanager
def _blamed(path: FieldPath) -> Iterator[None]:
    try:
        yield
    except (InputError, ValueError) as error:
        raise FieldError(path, str(error)) from None
