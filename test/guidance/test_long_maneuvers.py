"""Reviews of a maneuver whose end is too far off to predict."""

from dataclasses import replace

import numpy as np
import pytest
from flying import TickSink, first_plan, scenario

from formation_guidance.engines.direct import fly_direct
from formation_guidance.guidance.review import look_ahead, with_lasting_disturbance
from formation_guidance.hardware.fleet import DISTURBANCE

SWAP = """
step: 120
environment: {gravity: zonal}
guidance: {model: {gravity: j2}}
navigation: {absolute: {position: 5}, relative: {position: 0.1}}
min_separation: 400
spacecraft:
  lead: {mass: 600, initial: {mean_elements: {a: 6868 km, e: 0.001, i: 89 deg}}}
  trail:
    mass: 600
    initial: {roe: [0, -25000, 0, 0, 0, 0]}
    thruster: {max_force: 0.1, errors: {magnitude: 3%, direction: 1 deg}}
maneuvers:
  - {method: optimal, duration: 24 orbits, tolerance: 200, targets: {trail: {roe: [0, 25000, 0, 0, 0, 0]}}}
"""  # noqa: E501
COAST = "maneuvers=[{method: coast, duration: 30 orbits}]"


class Plans(TickSink):
    count = 0

    def tick(self, truth, estimate, decision):
        self.count += decision.plan is not None


def test_a_long_swap_passes_safely_without_chasing_the_filter():
    plans = Plans()
    summary = fly_direct(scenario(SWAP), [plans])
    assert summary.status == "reached" and summary.min_separation_m >= 400
    # Drifting 50 km in 24 orbits takes two burns of n da / 2, with da = 50 km / (3 pi 24).
    assert summary.delta_v_m_s < 1.25 * 1.109e-3 * 50e3 / (3 * np.pi * 24)
    assert plans.count <= 10  # of 192 reviews


@pytest.mark.parametrize(
    "windows, orbits",
    [([], 8), ([[2, 12]], 18), ([[9, 20]], 8), ([[13, 20], [2, 8]], 21)],
)
def test_time_without_thrust_does_not_count_as_time_to_react(windows, orbits):
    barred = [[f"{edge} orbits" for edge in window] for window in windows]
    rule = f"maneuvers.0.constraints.no_thrust={barred or ''}"
    request = first_plan(SWAP, COAST, rule).request
    assert look_ahead(request) == pytest.approx(orbits * request.clock.period, rel=1e-6)


def test_only_a_disturbance_that_stands_out_is_carried_to_a_distant_end():
    request = first_plan(SWAP, COAST).request
    estimate = np.array([[0, 0, 0], [2e-7, 3e-6, 0]])  # 2 and 30 sigmas
    covariance = np.tile(1e-14 * np.eye(9), (2, 1, 1))
    request = replace(request, fleet=request.fleet.disturbed(estimate), covariance=covariance)
    noise, drag, _ = with_lasting_disturbance(request).fleet.table[1, DISTURBANCE:]
    assert noise < 2e-8 and drag == pytest.approx(3e-6, rel=0.02)
    soon = replace(request, end=7 * request.clock.period)
    assert np.array_equal(with_lasting_disturbance(soon).fleet.table[:, DISTURBANCE:], estimate)
