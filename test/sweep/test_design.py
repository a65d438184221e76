import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats
from sweep.sweeping import SPEED

from formation_guidance.assembly.loading import scenario_from_text
from formation_guidance.core.errors import InputError
from formation_guidance.engines.sweep.design import design_sweep
from formation_guidance.engines.sweep.dispersions import parse_dispersion

MASS = "spacecraft.deputy.mass"


def values_of(design):
    return [design.case(run).values for run in range(design.runs)]


def test_draws_follow_their_laws_and_are_independent(drift):
    vary = [f"{MASS}=normal(25 kg, 500 g)", f"{SPEED}=uniform(0, 20 cm/s)", "step=normal(9, 1)"]
    masses, speeds, steps = np.array(values_of(design_sweep(str(drift), [], vary, 2000))).T
    assert stats.kstest(masses, stats.norm(25, 0.5).cdf).pvalue > 0.01
    assert stats.kstest(speeds, stats.uniform(0, 20).cdf).pvalue > 0.01
    assert abs(np.corrcoef([masses, speeds, steps]) - np.eye(3)).max() < 3 / np.sqrt(2000)


def test_a_draw_depends_on_the_seed_and_not_on_the_rest_of_the_sweep(drift):
    mass = f"{MASS}=uniform(1, 2)"
    alone = values_of(design_sweep(str(drift), [], [mass], 5))
    among = values_of(design_sweep(str(drift), [], ["step=normal(9, 1)", mass], 9))
    assert alone == [values[1:] for values in among[:5]]
    assert not set(alone) & set(values_of(design_sweep(str(drift), ["seed=1"], [mass], 9)))


def test_a_grid_has_every_combination_once_in_each_pass(drift):
    vary = [f"{MASS}=grid(1 kg, 500 g, 2 t)", "maneuvers[0].method=grid(coast, uk)"]
    values = values_of(design_sweep(str(drift), [], vary, 2))
    assert sorted(values[:6]) == sorted(itertools.product([1, 0.5, 2000], ["coast", "uk"]))
    assert values[6:] == values[:6]


def test_a_grid_takes_lists_and_angles_keep_their_unit():
    vary = [
        "spacecraft.alpha.initial=grid({roe: [0, -700, 0, 0, 0, 0]}, {hill: [0, 90, 0, 0, 0, 0]})",
        "spacecraft.chief.initial.mean_elements.i=normal(1 rad, 0.001 deg)",
    ]
    design = design_sweep("demo", [], vary, None)
    fleet = scenario_from_text(design.text, design.case(1).overrides).spacecraft
    assert design.runs == 2 and fleet["alpha"].initial.hill[1] == 90
    assert 0 < abs(fleet["chief"].initial.mean_elements.i - 1) < np.radians(0.005)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--vary", MASS], "write it as key.path=LAW"),
        (["--vary", f"{MASS}=normel(1, 2)"], "did you mean 'normal'"),
        (["--vary", f"{MASS}=normal(1,5 kg, 0,1 kg)"], "normal(MEAN, SIGMA)"),
        (["--vary", f"{MASS}=normal(25 kg, 1)"], "give every number its unit"),
        (["--vary", f"{MASS}=normal(25 kg, 5 %)"], "not a unit of mass"),
        (["--vary", f"{MASS}=normal(25 m, 1 m)"], "not a unit of mass"),
        (["--vary", f"{MASS}=normal(25, -1)"], "cannot be negative"),
        (["--vary", f"{MASS}=uniform(2, 1)"], "lower end first"),
        (["--vary", f"{MASS}=uniform(1, inf)"], "finite number"),
        (["--vary", f"{MASS}=grid()"], "grid(A, B, ...)"),
        (["--vary", f"{MASS}=grid(1, 2, -3)"], f"--vary {MASS}=-3"),
        (["--vary", "spacecraft.deputy.mas=normal(1, 0.1)"], "did you mean 'mass'"),
        (["--vary", "seed=grid(1, 2)"], "its own seed"),
        (["--vary", "step=grid(1)", "--vary", "step=grid(2)"], "would undo"),
        (["--vary", "step=grid(1, 2)", "--runs", "50001"], "the limit is 100000"),
        (["--runs", "0"], "at least 1"),
        (["--workers", "0"], "between 1 and"),
        (["--set", "step=soon"], "--set step=soon"),
    ],
)
def test_bad_input_is_refused_before_anything_is_written(formation, drift, arguments, message):
    status, output = formation("sweep", drift, *arguments)
    assert status == 2 and message in output
    assert list(drift.parent.iterdir()) == [drift]


def test_a_value_that_changes_how_orbit_files_are_read_is_refused():
    with pytest.raises(InputError, match="orbit files are read once"):
        design_sweep("real_pair", [], ["epoch=grid(2026-04-10T15:00:00)"], 1)


_PIECES = st.sampled_from(["1", "-2e29", "0", " kg", "g", " orbits", "%", ",", ", ", "[", "}", "x"])


@settings(max_examples=500)
@given(st.sampled_from(["normal", "uniform", "grid"]), st.lists(_PIECES | st.text(max_size=2)))
def test_any_law_is_refused_or_gives_values(law, pieces):
    try:
        dispersion = parse_dispersion(f"a={law}({''.join(pieces)})")
    except InputError as error:
        assert str(error).startswith("--vary a=")
    else:
        assert all(dispersion.usual_values)
        assert law == "grid" or np.isfinite(dispersion.draw(1)[1])
