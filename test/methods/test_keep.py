"""The keep method: its band, its fuel, what it learns, and the constraints."""

import numpy as np
import pytest
from flying import first_plan, fly
from independent import J2, MU, RADIUS
from pytest import approx

from formation_guidance import Refusal
from formation_guidance.core.segments import CRAFT, DELTA_V

HELIX = """
epoch: 2025-03-20T00:00:00
step: 120 s
spacecraft:
  chief: {mass: 100, drag_area: 1, initial: {mean_elements: {a: 6778 km, e: 0.001, i: 97 deg}}}
  deputy:
    {mass: 100, drag_area: 1.1, initial: {roe: [0, 0, 0, 250, 0, 200]}, thruster: {max_force: 50 mN}}
maneuvers:
  - {method: keep, duration: 10 orbits, tolerance: 5 m, targets: {deputy: {roe: [0, 0, 0, 250, 0, 200]}}}
"""  # noqa: E501
N = np.sqrt(MU / 6778e3**3)
UNKNOWN_DRAG = "environment.drag=true", "guidance.model.drag=false"
DRIFTING = (
    "spacecraft.deputy.initial.roe=[-2, -200, 0, 0, 0, 0]",
    "maneuvers.0={method: keep, duration: 12 orbits, tolerance: 300, targets: {deputy: {center: -200}}}",  # noqa: E501
)


def kept(*changes):
    flown = fly(HELIX, *changes)
    assert flown.summary.status == "reached", flown.summary.reason
    assert not flown.summary.notes
    return flown


@pytest.mark.parametrize("thruster", ["layout=per_axis", "directions=[[0, 1, 0], [0, -1, 0]]"])
def test_it_uses_the_band_and_pays_only_for_the_turn_of_the_e_vector_beyond_it(thruster):
    summary = kept(
        f"spacecraft.deputy.thruster.{thruster}", "maneuvers.0.duration=20 orbits"
    ).summary
    turn = 0.75 * J2 * (RADIUS / 6778e3) ** 2 * N * (1 - 5 * np.cos(np.radians(97)) ** 2)
    whole = N / 2 * 250 * turn * summary.duration_s
    assert whole - N / 2 * 5 < summary.delta_v_m_s < whole - N / 2 * 2.5
    assert summary.maneuvers[0].hold.worst_m > 4


def test_it_learns_a_drag_that_the_model_lacks_and_pays_no_more_than_that_drag():
    coasted = fly(HELIX, *UNKNOWN_DRAG, "maneuvers.0.method=coast")
    assert coasted.miss > 500
    drag = 2 * coasted.miss / 3 / coasted.times[-1]  # dl = 3 f t^2 / 2, and delta-v = f t
    assert kept(*UNKNOWN_DRAG).summary.delta_v_m_s == approx(drag, rel=0.1)


@pytest.mark.parametrize(
    "constraint",
    [
        "min_separation: 50 m",
        "passive_safety: {distance: 50 m, horizon: 2 orbits}",
        "corridor: {craft: deputy, axis: [0, -1, 0], half_angle: 3 deg}",
    ],
)
def test_a_band_that_holds_the_chief_is_narrowed_for_the_price_of_stopping_the_drift(constraint):
    summary = kept(*DRIFTING, f"constraints={{{constraint}}}").summary
    assert 0 < summary.delta_v_m_s < 2.5 * N / 2 * 2


@pytest.mark.parametrize(
    "constraint", ["no_thrust: [[1 orbit, 6 orbits], eclipse]", "min_coast: 1.2 orbits"]
)
def test_it_burns_only_when_it_may(constraint):
    pulsed = "spacecraft.deputy.thruster={max_force: 50 mN, on_off: true, min_burn: 0.2 s}"
    summary = kept(pulsed, f"constraints={{{constraint}}}", "maneuvers.0.tolerance=6").summary
    assert 0 < summary.delta_v_m_s < 0.01


def test_a_target_that_breaks_a_constraint_is_refused():
    with pytest.raises(Refusal, match="keeping these targets brings"):
        first_plan(
            HELIX, "constraints.corridor={craft: deputy, axis: [0, 1, 0], half_angle: 80 deg}"
        )


@pytest.mark.parametrize("force", ["", "50 mN"])
def test_the_deputy_mirrors_the_chiefs_orbit_raise(force):
    thrusters = [f"spacecraft.{name}.thruster.max_force={force}" for name in ("chief", "deputy")]
    raised = "maneuvers.0.chief.change={at: 1 orbit, a: 100 m}", "maneuvers.0.duration=3 orbits"
    fired = kept(*thrusters, *raised).fired
    assert fired[fired[:, CRAFT] == 1, DELTA_V][:, 1].sum() == approx(100 * N / 2, rel=0.02)


@pytest.mark.parametrize(
    "orbit, target",
    [
        ("a: 26600 km, e: 0.7, i: 50 deg, argp: 270 deg", "roe: [0, 0, 0, 250, 0, 200]"),
        ("a: 6778 km, i: 180 deg", "center: 0, size: 250"),
    ],
)
def test_other_orbits_and_targets(orbit, target):
    kept(
        f"spacecraft.chief.initial.mean_elements={{{orbit}}}",
        f"maneuvers.0.targets.deputy={{{target}}}",
        "spacecraft.deputy.initial.roe=[0.5, 0, 0, 250, 0, 200]",
        "maneuvers.0.duration=5 orbits",
    )


def test_a_slot_far_along_the_orbit():
    summary = kept(
        "spacecraft.deputy.initial.roe=[10, 5e6, 0, 0, 0, 0]",
        "maneuvers.0.targets.deputy={center: 5000 km}",
        "maneuvers.0.tolerance=150",
    ).summary
    assert 0 < summary.delta_v_m_s < N / 2 * 10
