"""Events added in this one file have a scenario key, and change their parts in both engines."""

import numpy as np
import pytest
from flying import TickSink, fly, fly_over_ros, scenario
from hypothesis import given
from hypothesis import strategies as st
from independent import j2_gravity
from scipy.integrate import solve_ivp

from formation_guidance import InputError
from formation_guidance.core.events import EventSchedule
from formation_guidance.engines.direct import fly_direct
from formation_guidance.parts import Event, Propagator, Sensor, Timing, units


class Strike(Event):
    """Debris hits a craft, and changes its speed along z."""

    class Options(Timing):
        craft: str
        speed: units.Speed

    changes, lasts = Propagator, False

    def __init__(self, options, mount):
        self.craft = mount.place_of(options.craft, "craft")

    def begin(self, flight):
        flight.states[self.craft, 5] += self.options.speed


class Jamming(Event):
    """No sensor reads anything."""

    changes = Sensor

    def begin(self, sensor):
        sensor.measure = lambda time, chief, own: np.full((len(own), len(sensor.sigmas)), np.nan)

    def end(self, sensor):
        del sensor.measure


SOURCE = """
step: 30 s
navigation: {relative: {position: 5 cm}, unmodelled_relative: 1e-6}
events:
  - {kind: strike, craft: deputy, at: 10 min, speed: 1 mm/s}
  - {kind: jamming, at: 1 h, duration: 20 min}
spacecraft:
  chief: {mass: 100 kg, initial: {mean_elements: {a: 7000 km, i: 50 deg}}}
  deputy: {mass: 100 kg, initial: {roe: [0, -900, 0, 100, 0, 100]}}
maneuvers:
  - method: roe
    duration: 3 orbits
    tolerance: 5 m
    targets: {deputy: {roe: [0, -700, 0, 100, 0, 100]}}
"""


@pytest.fixture(autouse=True)
def installed(install):
    install(__file__, events={"strike": "Strike", "jamming": "Jamming"})


@pytest.mark.parametrize("at, felt", [(0, 0), (600, 600), (2410, 2430)])
def test_it_takes_effect_at_its_tick_even_inside_a_batch(at, felt):
    def rate(_, state):
        return np.hstack((state[3:], j2_gravity(state[None, :3])[0]))

    coast = "navigation=", "maneuvers=[{method: coast, duration: 3000 s}]"
    calm, struck = fly(SOURCE, *coast, "events="), fly(SOURCE, *coast, f"events.0.at={at}")
    start = calm.states[felt // 30, 1] + [0, 0, 0, 0, 0, 1e-3]
    wanted = solve_ivp(rate, (felt, 3000), start, "DOP853", rtol=1e-13, atol=1e-9).y[:, -1]
    assert struck.states[-1, 1] == pytest.approx(wanted, abs=1e-4)
    assert np.array_equal(struck.states[: felt // 30], calm.states[: felt // 30])


def test_one_that_lasts_is_undone_and_matches_the_built_in_outage():
    class Sigmas(TickSink):
        def __init__(self, *overrides):
            self.values = []
            fly_direct(scenario(SOURCE, *overrides), [self])

        def tick(self, truth, estimate, decision):
            self.values.append(estimate.filtered.relative_covariance[1, 0, 0] ** 0.5)

    jammed = Sigmas().values
    assert jammed[159] > 5 * jammed[119] and jammed[200] < 2 * jammed[119]
    assert jammed == Sigmas("events.1.at=1e6", "navigation.outages=[[3600, 4800]]").values


def test_they_fly_in_both_engines(ros):
    assert np.array_equal(fly_over_ros(ros, SOURCE), fly(SOURCE).states[-1])


def test_a_craft_that_is_not_there_is_named():
    with pytest.raises(InputError, match=r"events\[0\]\.craft: no craft is named 'depty'; did you"):
        scenario(SOURCE, "events.0.craft=depty")


class Counted(Event):
    changes = set

    def begin(self, part):
        part.add(self)

    def end(self, part):
        part.clear()


@given(st.lists(st.tuples(st.integers(0, 20), st.integers(1, 9)), max_size=6), st.integers(0, 30))
def test_events_that_overlap_are_in_force_for_just_their_own_times(spans, rewound_at):
    events = [Counted(Timing(at=at, duration=duration), None) for at, duration in spans]
    timeline = EventSchedule(events, [in_force := set()])
    for time in [*range(rewound_at + 2), *range(32)]:
        timeline.update(time)
        assert in_force == {event for event in events if event.options.at <= time < event.until}
