"""Guidance, the filters, the engines and the outputs, in a world with every force."""

import shlex

import numpy as np
import pytest
from flying import first_plan, fly, scenario
from pytest import approx
from sweep.sweeping import rows_of

from formation_guidance.assembly.hardware import fleet_of
from formation_guidance.assembly.plants import space_plant
from formation_guidance.assembly.start import initial_masses, initial_states
from formation_guidance.assembly.worlds import true_world
from formation_guidance.core.segments import NO_SEGMENTS
from formation_guidance.dynamics.propagator import Propagator
from formation_guidance.results.folder import read_summary

pytest.importorskip("brahe", reason="the truth extra is not installed")

PERFECT = "navigation=", "guidance.model={}", "spacecraft.deputy.thruster={max_force: 50 mN}"
BRIEF = "maneuvers.0.duration=2 orbits", "step=60"
FAR = "[0, 10000, 0, 0, 0, 0]"
KEEP_FAR = (
    *PERFECT,
    "step=120",
    "epoch=2024-03-01",
    "environment={gravity: {degree: 40}}",
    f"spacecraft.deputy.initial.roe={FAR}",
    "maneuvers=[{method: keep, duration: 12 h, tolerance: 5}]",
    f"maneuvers.0.targets.deputy.roe={FAR}",
)


def test_guidance_that_knows_only_j2_arrives_for_little_more_fuel():
    ideal, flown = first_plan("full_truth", *PERFECT).figures.delta_v, fly("full_truth")
    assert flown.miss < 1 and flown.summary.delta_v_m_s < 1.15 * ideal


@pytest.mark.parametrize(
    "method, target",
    [
        ("optimal", "roe: [0, -1800, 0, 150, 0, 120]"),
        ("roe", "roe: [0, -1800, 0, 150, 0, 120]"),
        ("elliptic", "hill: [0, -1800, 0, 0, 0, 0]"),
        ("shaper", "center: -1500"),
        ("uk", "hill: [0, -1800, 0, 0, 0, 0]"),
    ],
)
def test_each_method_lands_with_the_truth_as_its_model(method, target):
    """With no re-planning, a force left out of a prediction would cost metres."""
    maneuver = f"{{method: {method}, duration: 3 orbits, targets: {{deputy: {{{target}}}}}}}"
    summary = fly("full_truth", *PERFECT, f"maneuvers=[{maneuver}]").summary
    assert summary.status == "reached" and summary.maneuvers[0].miss_m < 0.02


def test_the_lower_bound_holds_and_is_close():
    impulses = "spacecraft.deputy.thruster={}"
    figures = first_plan("full_truth", *PERFECT, *BRIEF, impulses).figures
    assert figures.lower_bound <= figures.delta_v < 1.01 * figures.lower_bound


@pytest.mark.parametrize("apart", [0, 10_000])
@pytest.mark.parametrize("model", [(), ("guidance.model={}",)])
def test_the_filters_covariance_stays_honest(apart, model):
    start = f"spacecraft.deputy.initial.roe=[0, {apart}, 0, 250, 0, 200]"
    plant, squares = space_plant(scenario("full_truth", start, *model)), []
    while plant.record.flight.time < 15_000:
        filtered = plant.read().filtered
        error = filtered.relative[1, :6] - (
            plant.record.flight.states[1] - plant.record.flight.states[0]
        )
        squares.append(error @ np.linalg.solve(filtered.relative_covariance[1, :6, :6], error))
        plant.write(NO_SEGMENTS, plant.record.flight.time + 30)
        plant.advance(plant.record.flight.time + 30)
    assert 2 < np.mean(squares) < 7  # 6 is exact


@pytest.mark.parametrize("model", ["{}", "{gravity: j2}"])
def test_station_keeping_does_not_chase_the_short_period_residual(model):
    """The start's da is 0.4 m off its average. Taking that out, once, costs some 0.2 mm/s."""
    summary = fly("full_truth", *KEEP_FAR, f"guidance.model={model}").summary
    assert summary.status == "reached" and not summary.notes
    assert summary.delta_v_m_s < 0.8e-3


def test_a_tolerance_below_the_short_period_residual_draws_a_note_and_no_chase():
    tight = *KEEP_FAR, "maneuvers.0.tolerance=0.2"
    summary, loaded = fly("full_truth", *tight).summary, scenario("full_truth", *tight)
    assert summary.delta_v_m_s < 0.8e-3
    stated = float(summary.notes[0].partition("residual of about ")[2].split()[0])
    world, times = true_world(loaded), np.linspace(0, 43_200, 500)
    start = initial_states(loaded), initial_masses(loaded)
    states = Propagator(world, fleet_of(loaded), 0, *start).sample(times)
    roe = world.to_roe(states[:, 0], states[:, 1])
    swing = roe - np.vander(times, 2) @ np.polyfit(times, roe, 1)
    assert stated == approx(np.linalg.norm(swing, axis=1).max(), rel=0.5)


def test_a_run_replays_and_sweeps_to_the_same_numbers(formation, tmp_path):
    sets = [f"--set={override}" for override in BRIEF]
    formation("sweep", "full_truth", "--runs=1", "--workers=1", "--out=sweep", *sets)
    (row,) = rows_of(tmp_path / "sweep")
    formation(*shlex.split(row["command"])[1:], "--set=output.report=false", "--out=run")
    status, output = formation("replay", "run")
    assert status == 0 and "identical in all" in output
    assert float(row["delta_v_m_s"]) == read_summary(tmp_path / "run").delta_v_m_s > 0
