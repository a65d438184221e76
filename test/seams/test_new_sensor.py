"""A sensor added in this one file has a scenario key, and feeds the filter in both engines."""

import numpy as np
import pytest
from flying import TickSink, fly, fly_over_ros, scenario

from formation_guidance import InputError
from formation_guidance.engines.direct import fly_direct
from formation_guidance.parts import Section, Sensor, units


class Rangefinder(Sensor):
    """The distance to the chief, as far out as `reach`."""

    class Options(Section):
        noise: units.Length
        reach: units.Length = 1e4

    def __init__(self, options, mount):
        self.sigmas = np.array([options.noise])

    def predict(self, time, chief, own):
        offset = (own - chief)[:, :3]
        distance = np.linalg.norm(offset, axis=1, keepdims=True)
        jacobian = np.zeros((len(own), 1, 12))
        jacobian[:, 0, 0:3], jacobian[:, 0, 6:9] = -offset / distance, offset / distance
        return distance, jacobian

    def measure(self, time, chief, own):
        reading = super().measure(time, chief, own)
        return np.where(reading <= self.options.reach, reading, np.nan)


class Misshapen(Rangefinder):
    def predict(self, time, chief, own):
        return super().predict(time, chief, own)[0], np.zeros((len(own), 1, 40))


SOURCE = """
step: 30 s
navigation: {relative: {position: 2 m}}
spacecraft:
  chief: {mass: 100 kg, initial: {mean_elements: {a: 7000 km, i: 50 deg}}}
  near:
    mass: 100 kg
    initial: {roe: [0, -900, 0, 100, 0, 100]}
    sensors: [{kind: rangefinder, noise: 2 cm}]
  far:
    mass: 100 kg
    initial: {roe: [0, 2000, 0, 0, 0, 0]}
    sensors: [{kind: rangefinder, noise: 2 cm}]
maneuvers:
  - method: roe
    duration: 2 orbits
    tolerance: 5 m
    targets: {near: {roe: [0, -700, 0, 100, 0, 100]}}
"""


@pytest.fixture(autouse=True)
def installed(install):
    install(__file__, sensors={"rangefinder": "Rangefinder", "misshapen": "Misshapen"})


class RangeErrors(TickSink):
    """Each deputy's error in range, and the standard deviation that its filter claims for it."""

    def __init__(self, *overrides):
        self.rows = []
        fly_direct(scenario(SOURCE, *overrides), [self])
        self.errors, self.sigmas = np.moveaxis(self.rows[20:], 1, 0)

    def tick(self, truth, estimate, decision):
        true, believed = (
            (truth.states - truth.states[0])[1:, :3],
            estimate.filtered.relative[1:, :3],
        )
        along = true / np.linalg.norm(true, axis=1, keepdims=True)
        covariance = estimate.filtered.relative_covariance[1:, :3, :3]
        variance = np.einsum("mi,mij,mj->m", along, covariance, along)
        self.rows.append((((believed - true) * along).sum(axis=1), np.sqrt(variance)))


def rms(values):
    return np.sqrt(np.mean(np.square(values), axis=0))


def test_the_filter_gains_from_it_and_stays_honest():
    runs = [RangeErrors(f"seed={seed}") for seed in range(4)]
    assert all((rms(run.errors) < 0.02).all() for run in runs)
    assert 0.6 < rms(np.concatenate([run.errors / run.sigmas for run in runs]).ravel()) < 1.2


def test_a_reading_that_is_not_to_be_had_changes_nothing():
    short = RangeErrors("spacecraft.far.sensors.0.reach=1 km")
    assert np.array_equal(short.errors, RangeErrors("spacecraft.far.sensors=").errors)
    assert rms(short.errors)[1] > 10 * rms(short.errors)[0]


def test_it_flies_in_both_engines(ros):
    assert np.array_equal(fly_over_ros(ros, SOURCE), fly(SOURCE).states[-1])


def test_its_keys_are_stored_in_si():
    loaded = scenario(SOURCE)
    assert loaded.spacecraft["far"].sensors == (
        {"kind": "rangefinder", "noise": 0.02, "reach": 1e4},
    )
    assert scenario(loaded.to_yaml()) == loaded


@pytest.mark.parametrize(
    "override, words",
    [
        ("spacecraft.far.sensors.0.noise=2 kg", r"far\.sensors\[0\]\.noise: "),
        ("spacecraft.far.sensors.0.nois=1", "did you mean 'noise'"),
        ("spacecraft.far.sensors.0.kind=rangfinder", r"kind: unknown sensor; did you mean 'rangef"),
        ("spacecraft.far.sensors=[{noise: 1}]", r"sensors\[0\]\.kind: this is required"),
        ("navigation=", "near.sensors: the filter starts from a fix"),
    ],
)
def test_bad_keys_are_named(override, words):
    with pytest.raises(InputError, match=words):
        scenario(SOURCE, override)


def test_one_that_misbehaves_ends_the_run_with_its_name():
    summary = fly(SOURCE, "spacecraft.far.sensors.0.kind=misshapen").summary
    assert summary.status == "aborted" and "Misshapen gave readings that are not" in summary.reason
