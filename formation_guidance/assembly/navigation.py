"""Sensors and filters. The filters are tuned on guidance's model, and never on the truth."""

from collections.abc import Callable, Collection, Sequence

from formation_guidance.assembly.hardware import fleet_of, thrust_error_sigmas
from formation_guidance.assembly.mounts import SENSOR_STREAMS, carried_parts, events_of, mount_of
from formation_guidance.assembly.start import chief_start, initial_masses, initial_states
from formation_guidance.assembly.worlds import guidance_world, unmodelled_gravity
from formation_guidance.core.states import Estimate
from formation_guidance.dynamics.short_period import field_fade
from formation_guidance.hardware.noise import SENSOR_STREAM
from formation_guidance.navigation.alignment import Aligner
from formation_guidance.navigation.filter import FilterModel
from formation_guidance.navigation.fixes import Fixes, FixNoise
from formation_guidance.navigation.navigator import Navigator
from formation_guidance.navigation.sensors import SENSORS, Sensor
from formation_guidance.navigation.tracks import Tracks
from formation_guidance.scenario.model import Scenario

# What a filter allows for at 500 km, in m/s^2. The Earth's field beyond J2 gives the first on the
# orbit, and the second for each metre between two craft. Drag and the like give the other two: on
# the orbit, and between two craft.
_FIELD, _FIELD_GRADIENT, _OTHER_ABSOLUTE, _OTHER_RELATIVE = 8e-5, 1e-10, 3e-5, 1e-7
_DEEP_SPACE_FADE = 0.01
# The error of the Coulomb force, as a share: with the true Debye length, and with a stated guess.
_COULOMB_KNOWN, _COULOMB_GUESSED = 1e-3, 0.1


def navigator_of(scenario: Scenario, craft: Sequence[int]) -> Navigator:
    """For some craft of a scenario that has `navigation`."""
    group = sorted({*craft, *scenario.crosslinked})
    fixes, others = fixes_of(scenario, group), listed_sensors(scenario, group)
    return Navigator(filter_model(scenario), craft, fixes, others, events_of(scenario))


def fixes_of(scenario: Scenario, craft: Sequence[int]) -> Fixes:
    settings, mount = scenario.navigation, mount_of(scenario, SENSOR_STREAM, craft)
    assert settings is not None
    absolute, relative = (
        FixNoise(f.position, f.velocity) for f in (settings.absolute, settings.relative)
    )
    return Fixes(mount, absolute, relative, float(settings.dropout), settings.outages)


def listed_sensors(scenario: Scenario, craft: Collection[int]) -> list[Sensor]:
    return carried_parts(scenario, "sensors", SENSORS, SENSOR_STREAMS, craft)


def filter_model(scenario: Scenario) -> FilterModel:
    settings, world, fade = scenario.navigation, guidance_world(scenario), _DEEP_SPACE_FADE
    assert settings is not None
    if world.gravity is not None:
        fade = field_fade(chief_start(scenario, scenario.modelled_environment), world.gravity)
    share, guessed = unmodelled_gravity(scenario), scenario.guidance.model.debye_length is not None
    absolute, relative = settings.unmodelled_absolute, settings.unmodelled_relative
    return FilterModel(
        world,
        fleet_of(scenario),
        absolute=max(_OTHER_ABSOLUTE, share * _FIELD) * fade if absolute is None else absolute,
        relative=_OTHER_RELATIVE * fade if relative is None else relative,
        gradient=share * _FIELD_GRADIENT * fade,
        thrust_sigmas=thrust_error_sigmas(scenario),
        linked=scenario.crosslinked,
        coulomb_error=_COULOMB_GUESSED if guessed else _COULOMB_KNOWN,
    )


def aligner_of(scenario: Scenario, complain: Callable[[str], None]) -> Aligner:
    silence = scenario.plant.silence if scenario.plant else None
    tracks = Tracks(scenario.names, scenario.step, silence, complain)
    states = initial_states(scenario, scenario.modelled_environment)
    prior = Estimate(0.0, states, initial_masses(scenario))
    return Aligner(guidance_world(scenario), fleet_of(scenario), prior, tracks, complain)
