"""Sensors, the filter's consistency, thrust errors, re-planning and station keeping."""

import numpy as np
import pytest
from flying import TickSink, first_plan, fly, scenario
from pytest import approx
from scipy import stats

from formation_guidance.assembly.hardware import thrust_error_sigmas
from formation_guidance.assembly.navigation import fixes_of, navigator_of
from formation_guidance.astro.gravity import Gravity
from formation_guidance.astro.relative_elements import roe_from_states
from formation_guidance.compiler.stages import Step
from formation_guidance.core.segments import NO_SEGMENTS, Frame, burns
from formation_guidance.engines.direct import fly_direct
from formation_guidance.hardware.thrust_errors import ThrustErrors

PERFECT = ("navigation=", "guidance.model={}", "spacecraft.deputy.thruster.errors=")


class Errors(TickSink):
    """The deputy's squared estimation errors, each divided by its published covariance."""

    def __init__(self):
        self.relative, self.absolute, self.sigma, self.ticks = [], [], [], []

    def tick(self, truth, estimate, decision):
        filtered = estimate.filtered
        error = filtered.relative[1, :6] - (truth.states[1] - truth.states[0])
        self.relative.append(
            error @ np.linalg.solve(filtered.relative_covariance[1, :6, :6], error)
        )
        error = estimate.states[1] - truth.states[1]
        self.absolute.append(error @ np.linalg.solve(filtered.covariance[1], error))
        self.sigma.append(np.sqrt(filtered.relative_covariance[1, 0, 0]))
        self.ticks.append((truth._replace(states=truth.states.copy()), estimate))


def watch(*overrides):
    errors = Errors()
    return fly_direct(scenario("imperfect_world", *overrides), [errors]), errors


@pytest.fixture(scope="module")
def runs():
    return [watch(f"seed={seed}") for seed in range(6)]


def test_noisy_runs_arrive_for_little_more_fuel(runs):
    ideal = first_plan("imperfect_world", *PERFECT).figures.delta_v
    assert all(summary.maneuvers[0].miss_m < 1 for summary, _ in runs)
    assert all(summary.delta_v_m_s < 1.25 * ideal for summary, _ in runs)
    assert len({summary.delta_v_m_s for summary, _ in runs}) == len(runs)


def test_without_replanning_the_same_world_is_missed_by_far():
    assert fly("imperfect_world", "guidance.replan=false").miss > 10


@pytest.mark.parametrize("part", ["relative", "absolute"])
def test_the_filter_is_consistent(runs, part):
    # Six degrees of freedom: a mean of 6 is exact, and below it the filter errs on the safe side.
    normalised = np.concatenate([getattr(errors, part) for _, errors in runs])
    assert 3 < normalised.mean() < 6.5
    assert (normalised > stats.chi2.ppf(0.99, 6)).mean() < 0.015


def test_a_lone_filter_gives_the_fleets_digits(runs):
    alone = navigator_of(scenario("imperfect_world"), [1])
    for truth, estimate in runs[0][1].ticks:
        assert np.array_equal(
            alone.estimate(truth).filtered.relative[0], estimate.filtered.relative[1]
        )
    first_truth, first_estimate = runs[0][1].ticks[0]  # the clock jumps back
    assert np.array_equal(alone.estimate(first_truth).states[0], first_estimate.states[1])


def test_an_outage_widens_the_covariance_and_is_survived():
    summary, errors = watch("navigation.outages=[[9000, 12000]]")
    assert errors.sigma[399] > 10 * errors.sigma[290] and errors.sigma[450] < 2 * errors.sigma[290]
    assert summary.status == "reached"


def test_sensor_noise_and_dropouts_have_the_stated_sizes():
    fixes, origin = fixes_of(scenario("imperfect_world", "seed=3"), [1]), np.zeros((1, 6))
    readings = np.concatenate([fixes.measure(float(t), origin, origin) for t in range(3000)])
    arrived = np.isfinite(readings)
    assert np.nanstd(readings[:, [0, 6]], axis=0) == approx([5, 0.05], rel=0.05)
    relative = readings[arrived[:, 6], 6:]
    assert stats.kstest(relative[:, 1] / 0.05, "norm").pvalue > 0.01
    assert abs(np.corrcoef(relative[:-1, 0], relative[1:, 0])[0, 1]) < 0.06
    assert arrived[:, 6].mean() == approx(0.95, abs=0.015) and not arrived[:, 9:].any()


def test_thrust_errors_have_the_stated_sizes_and_last_a_burn():
    errors = ThrustErrors(thrust_error_sigmas(scenario("imperfect_world")), 0)
    step = Step(0.0, 1.0, np.zeros((2, 6)), np.ones(2))
    command, given = burns(1, 0, 1, [0, 1, 0], Frame.RTN), []
    for _ in range(2000):
        given.append(errors.act(command, step)[0, 4:7])
        assert np.array_equal(errors.act(command, step)[0, 4:7], given[-1])
        errors.act(NO_SEGMENTS, step)
    sizes = np.linalg.norm(given, axis=1)
    angles = np.degrees(np.arccos(np.array(given)[:, 1] / sizes))
    assert (sizes.std(), np.sqrt(np.mean(angles**2))) == approx((0.03, 1), rel=0.05)


def test_keeping_stays_inside_the_dead_band():
    flown = fly("station_keeping")
    roe = roe_from_states(flown.states[:, 0], flown.states[:, 1], Gravity())
    assert np.linalg.norm(roe - [0, 0, 0, 250, 0, 200], axis=1).max() < 5
    assert fly("station_keeping", "maneuvers.0.method=coast").miss > 100


def test_keeping_does_not_chase_noise():
    calm = ("environment={gravity: point_mass}", "guidance.model={}")
    assert fly("station_keeping", *calm).summary.delta_v_m_s == 0


def test_a_trim_that_cannot_be_flown_is_reported():
    weak = "spacecraft.deputy.thruster={max_force: 1 uN}", "maneuvers.0.duration=3 orbits"
    summary = fly("station_keeping", *weak).summary
    assert summary.status == "missed" and "raise thruster.max_force" in summary.notes[0]


@pytest.mark.parametrize(
    "orbit", ["a: 6878 km, i: 0", "a: 42164 km, i: 180 deg", "a: 6878 km, i: 0.001 deg"]
)
def test_an_equatorial_chief_keeps_its_reference_under_noise_and_zonals(orbit):
    changes = f"spacecraft.chief.initial.mean_elements={{{orbit}}}", "maneuvers.0.duration=3 orbits"
    summary = fly("imperfect_world", "step=120", *changes).summary
    assert summary.status == "reached"
    assert summary.delta_v_m_s < 1.25 * summary.maneuvers[0].planned.delta_v_m_s
