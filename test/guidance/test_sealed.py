"""Guidance and the filters answer to `guidance.model` and to the states, and never to the truth."""

import numpy as np
import pytest
from bagging import flags, record
from flying import TickSink, scenario

from formation_guidance.assembly.guidance import briefing_of
from formation_guidance.assembly.navigation import filter_model, navigator_of
from formation_guidance.assembly.start import chief_start
from formation_guidance.assembly.worlds import true_world
from formation_guidance.dynamics.short_period import ModelledResidual, UnmodelledResidual
from formation_guidance.dynamics.world import orbit_period
from formation_guidance.engines.direct import fly_direct

pytest.importorskip("brahe", reason="the truth extra is not installed")

SHORT = "step=120", "maneuvers.0.duration=2 orbits", "environment.gravity={degree: 12}"
EXACT = "navigation=", "spacecraft.deputy.thruster.errors="
FAR = "[0, 10000, 0, 0, 0, 0]"
KEEPING = (
    f"spacecraft.deputy.initial.roe={FAR}",
    "maneuvers=[{method: keep, duration: 5 h, tolerance: 0.5}]",
    f"maneuvers.0.targets={{deputy: {{roe: {FAR}}}}}",
)
OTHER_TRUTHS = [
    "environment={gravity: j2}",  # the model itself
    "environment={gravity: point_mass}",
    "environment={gravity: zonal, drag: true}",
    "environment={gravity: {degree: 4}, third_bodies: [moon], srp: true}",
]


@pytest.mark.parametrize("changes", [(), EXACT, KEEPING], ids=["sensors", "exact", "keep"])
def test_a_run_replays_to_the_same_commands_whatever_the_true_forces(formation, tmp_path, changes):
    folder = record(tmp_path / "run", "full_truth", *SHORT, *changes)
    assert len((folder / "commands.csv").read_text().splitlines()) > 1
    for truth in OTHER_TRUTHS:
        status, output = formation("replay", folder, *flags(truth))
        assert status == 0 and "identical in all" in output, truth
    assert formation("replay", folder, *flags("guidance.model.gravity=zonal"))[0] == 1


@pytest.mark.parametrize(
    "run, truths",
    [
        (("full_truth", *SHORT), OTHER_TRUTHS),
        (
            ("coulomb_geo", "navigation.relative.position=1 mm", "guidance.model.debye_length=300"),
            ["environment.debye_length=300", "environment.debye_length=20"],
        ),
    ],
    ids=["gravity", "plasma"],
)
def test_the_filters_make_the_same_of_the_same_readings_whatever_the_true_forces(run, truths):
    class Others(TickSink):
        ticks = 0

        def tick(self, truth, estimate, decision):
            self.ticks += 1
            for navigator in navigators:
                assert all(
                    map(np.array_equal, navigator.estimate(truth).filtered, estimate.filtered)
                )

    everyone = range(len(scenario(*run).names))
    navigators = [navigator_of(scenario(*run, truth), everyone) for truth in truths]
    fly_direct(scenario(*run), [others := Others()])
    assert others.ticks > 20


@pytest.mark.parametrize(
    "model, share",
    [
        ("{}", 0),
        ("{drag: false}", 0),
        ("{gravity: {degree: 4}}", 0),
        ("{gravity: j2}", 1),
        ("{gravity: j2, unmodelled_gravity: 3%}", 0.03),
        ("{gravity: j2, unmodelled_gravity: 0}", 0),
    ],
)
def test_what_the_model_lacks_is_a_setting_with_a_default(model, share):
    loaded = scenario("full_truth", f"guidance.model={model}")
    assert briefing_of(loaded).unmodelled_gravity == share
    assert filter_model(loaded).gradient == pytest.approx(1e-10 * share)


@pytest.mark.parametrize(
    "orbit, factor",
    [
        ("a: 6750 km, i: 65 deg", 1.5),
        ("a: 7200 km, i: 98 deg", 1.5),
        ("a: 12000 km, i: 35 deg", 2),
        ("a: 8500 km, e: 0.2, i: 40 deg", 4),
        ("a: 24400 km, e: 0.7, i: 28 deg", 4),
    ],
)
def test_the_expected_residual_is_near_that_of_the_real_field(orbit, factor):
    """It is a scaling law that was fitted in low circular orbit, and is rougher away from that."""
    start, field = f"spacecraft.chief.initial.mean_elements={{{orbit}}}", "{gravity: {degree: 30}}"
    loaded = scenario("full_truth", start, f"environment={field}")
    world, chief = true_world(loaded), chief_start(loaded)
    flown = ModelledResidual.measured(world, chief, orbit_period(chief, world))
    expected = UnmodelledResidual.expected(1.0, chief, world.body)
    formations = np.array([[0, 5000, 0, 0, 0, 0], [0, 300, 0, 300, 0, 300]])
    ratios = [
        expected.peak(formations) / flown.peak(formations),
        expected.in_da(formations) / flown.in_da(formations),
    ]
    assert np.abs(np.log(ratios)).max() < np.log(factor), ratios
